import { once } from 'node:events';
import { systemClock, within } from '@spancast/clock';
import {
  type JobHandler,
  type JobKind,
  type JobQueue,
  type JobStatus,
  type Log,
  Refusal,
  type Service,
  stopAll,
} from '@spancast/contracts';
import type { RedisAddress } from '@spancast/session-state/redis';
import { traceHeaders } from '@spancast/telemetry';
import { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { FIRST_RETRY_MS, MAX_FINISHED_JOBS } from '../index.ts';
import { BullWorker } from './bull-worker.ts';
import { connect, FORMAT_VERSION, jobIdOf, KEY_PREFIX, type Payload, progressOf } from './layout.ts';

const CALL_TIMEOUT_MS = 3000;
const REMEMBERED = { count: MAX_FINISHED_JOBS, age: 24 * 3600 };
const STATES: Readonly<Record<string, JobStatus['state']>> = { active: 'running', completed: 'done', failed: 'failed' };

/** The job queue on BullMQ. */
export class BullQueue implements JobQueue {
  private readonly redis: Redis;
  private readonly firstAttempt: Promise<unknown>;
  private readonly queues = new Map<string, Queue<Payload>>();
  private readonly workers = new Set<Service>();

  constructor(
    private readonly address: RedisAddress | string,
    private readonly log: Log,
  ) {
    this.redis = connect(address, {
      enableOfflineQueue: false,
      maxRetriesPerRequest: 0,
      commandTimeout: CALL_TIMEOUT_MS,
      socketTimeout: CALL_TIMEOUT_MS,
    });
    this.firstAttempt = once(this.redis, 'ready').catch(() => undefined);
  }

  add<Data>(kind: JobKind<Data>, id: string, data: Data): Promise<void> {
    const payload: Payload = { version: FORMAT_VERSION, trace: traceHeaders(), data };
    const jobId = jobIdOf(id);
    return this.call(kind, async (queue) => {
      // BullMQ ignores a job whose id it knows, even from a finished one.
      if (['completed', 'failed'].includes(await queue.getJobState(jobId))) await queue.remove(jobId);
      await queue.add(kind.name, payload, {
        jobId,
        attempts: kind.attempts,
        backoff: { type: 'exponential', delay: FIRST_RETRY_MS },
        removeOnComplete: REMEMBERED,
        removeOnFail: REMEMBERED,
      });
    });
  }

  work<Data>(kind: JobKind<Data>, concurrency: number, handler: JobHandler<Data>): Service {
    const worker = new BullWorker({ address: this.address, log: this.log, kind, concurrency, handler });
    this.workers.add(worker);
    return worker;
  }

  status<Data>(kind: JobKind<Data>, id: string): Promise<JobStatus | undefined> {
    return this.call(kind, async (queue) => {
      // The state first, so that a finished job comes with its last report.
      const found = await queue.getJobState(jobIdOf(id));
      const job = await queue.getJob(jobIdOf(id));
      const state = STATES[found] ?? 'waiting';
      return job && { state, progress: progressOf(job), error: state === 'failed' ? job.failedReason : null };
    });
  }

  async close(): Promise<void> {
    await stopAll([...this.workers]);
    await Promise.allSettled([...this.queues.values()].map((queue) => queue.close()));
    this.redis.disconnect();
  }

  private async call<Result>(
    kind: JobKind<unknown>,
    work: (queue: Queue<Payload>) => Promise<Result>,
  ): Promise<Result> {
    const attempt = this.firstAttempt.then(() => {
      if (this.redis.status !== 'ready') throw new Error('Redis is not connected.');
      return work(this.queueOf(kind));
    });
    try {
      const answered = await within(
        systemClock,
        CALL_TIMEOUT_MS,
        attempt.then((result) => ({ result })),
      );
      if (!answered) throw new Error('Redis did not answer in time.');
      return answered.result;
    } catch (cause) {
      // A BullMQ queue that fails while it starts stays broken.
      this.queues
        .get(kind.name)
        ?.close()
        .catch(() => undefined);
      this.queues.delete(kind.name);
      throw new Refusal('unavailable', 'The job queue in Redis is out of reach; try again soon.', { cause });
    }
  }

  private queueOf({ name }: JobKind<unknown>): Queue<Payload> {
    const queue =
      this.queues.get(name) ??
      new Queue<Payload>(name, { connection: this.redis, prefix: KEY_PREFIX }).on('error', () => undefined);
    this.queues.set(name, queue);
    return queue;
  }
}
