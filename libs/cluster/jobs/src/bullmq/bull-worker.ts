import { systemClock, within } from '@spancast/clock';
import type { JobContext, JobHandler, JobKind, Log, Service } from '@spancast/contracts';
import type { RedisAddress } from '@spancast/session-state/redis';
import { continueTrace } from '@spancast/telemetry';
import { type Job, UnrecoverableError, WaitingError, Worker as QueueWorker } from 'bullmq';
import type { Redis } from 'ioredis';
import { connect, FORMAT_VERSION, KEY_PREFIX, type Payload } from './layout.ts';

/** A killed worker's job moves to another within the lock's life and one or two checks. */
const LOCK_MS = 10_000;
const STALLED_CHECK_MS = 3000;
/** A job that has outlived this many workers may be what kills them, and fails. */
const MAX_STALLS = 5;
/** A connection that a partition has left half open is given up. BullMQ blocks for 10 s at most. */
const SILENCE_MS = 12_000;
const RETRY_CALL_MS = 1000;
/** How long a stopping worker waits for Redis to record what became of its jobs. */
const HAND_BACK_MS = 2000;

interface BullWorkerParts<Data> {
  readonly address: RedisAddress | string;
  readonly log: Log;
  readonly kind: JobKind<Data>;
  readonly concurrency: number;
  readonly handler: JobHandler<Data>;
}

export class BullWorker<Data> implements Service {
  private readonly redis: Redis;
  private readonly worker: QueueWorker<Payload>;
  private readonly stopping = new AbortController();
  private readonly running = new Map<string | undefined, Promise<void>>();
  private stopped: Promise<void> | undefined;

  constructor(private readonly parts: BullWorkerParts<Data>) {
    const { address, log, kind, concurrency } = parts;
    this.redis = connect(address, { maxRetriesPerRequest: null, socketTimeout: SILENCE_MS });
    this.worker = new QueueWorker<Payload>(kind.name, (job, token) => this.process(job, token), {
      connection: this.redis,
      prefix: KEY_PREFIX,
      concurrency,
      lockDuration: LOCK_MS,
      lockRenewTime: LOCK_MS / 4,
      stalledInterval: STALLED_CHECK_MS,
      maxStalledCount: MAX_STALLS,
      runRetryDelay: RETRY_CALL_MS,
    });
    this.worker.on('error', (err) => log.debug({ err, kind: kind.name }, 'A call to the job queue failed'));
    this.worker.on('stalled', (job) =>
      log.warn({ job, kind: kind.name }, "A job's worker has gone; it will run again"),
    );
  }

  stop(): Promise<void> {
    return (this.stopped ??= this.finish());
  }

  private async finish(): Promise<void> {
    // Closing first, so that this worker does not take back the jobs that it gives up.
    const closed = this.worker.close(this.redis.status !== 'ready').catch(() => undefined);
    this.stopping.abort();
    await Promise.allSettled(this.running.values());
    await within(systemClock, HAND_BACK_MS, closed);
    this.redis.disconnect();
  }

  private async process(job: Job<Payload>, token: string | undefined): Promise<void> {
    // After Redis is wiped, a job that still runs here is added again. The copy waits its turn.
    const run = Promise.allSettled([this.running.get(job.id)]).then(() => this.run(job));
    this.running.set(job.id, run);
    try {
      await run;
    } catch (error) {
      if (!this.stopping.signal.aborted) throw error;
      await job.moveToWait(token);
      throw new WaitingError();
    } finally {
      if (this.running.get(job.id) === run) this.running.delete(job.id);
    }
  }

  private async run(job: Job<Payload>): Promise<void> {
    const { kind, handler } = this.parts;
    const { signal } = this.stopping;
    signal.throwIfAborted();
    const parsed = kind.schema.safeParse(job.data.data);
    if (job.data.version !== FORMAT_VERSION || !parsed.success) {
      throw new UnrecoverableError('This version of Spancast cannot read the job.');
    }
    const context: JobContext = {
      signal,
      isLastAttempt: job.attemptsMade + 1 >= kind.attempts,
      report: (progress) => {
        // While Redis is away, reports would pile up in the client.
        if (this.redis.status === 'ready') job.updateProgress(progress).catch(() => undefined);
      },
    };
    await continueTrace(job.data.trace, `job ${kind.name}`, () => handler(parsed.data, context));
  }
}
