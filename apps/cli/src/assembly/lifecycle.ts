import { once } from 'node:events';
import { sleep, systemClock } from '@spancast/clock';
import { Refusal, type Service } from '@spancast/contracts';
import type { HttpServer } from '@spancast/http';
import { startTelemetry, type Telemetry } from '@spancast/telemetry';
import type { RtspFlags } from '../flags/rtsp.ts';
import type { ServiceFlags } from '../flags/service.ts';
import { tuneHeap } from './heap.ts';

/** How long stopping may take beyond the waits that flags set. The chart's grace periods allow for it. */
const GRACE_MS = 10_000;

/** The parts of one process: started in order, stopped in reverse. */
export class Lifecycle {
  private readonly parts: (() => unknown)[] = [];
  private readonly readyServers: HttpServer[] = [];

  constructor(
    readonly telemetry: Telemetry,
    /** Aborts on SIGTERM or SIGINT. A start that waits for something gives up on it. */
    readonly signal: AbortSignal,
  ) {}

  /** Takes a started part, to stop it before those that were added earlier. */
  add<Part extends Service>(part: Part): Part {
    this.defer(() => part.stop());
    return part;
  }

  /** The same for anything that has no `stop`. */
  defer(stop: () => unknown): void {
    this.parts.push(stop);
  }

  /** Makes a server ready now, and unready once the process is told to stop. */
  markReady(server: HttpServer): void {
    server.readiness.ready = true;
    this.readyServers.push(server);
  }

  /** Fails readiness, while the process still serves. */
  drain(finishMs: number): void {
    for (const server of this.readyServers) server.drain(finishMs);
  }

  /** One part that fails to stop does not keep the others running. */
  async stop(): Promise<void> {
    for (let stop; (stop = this.parts.pop());) {
      try {
        await stop();
      } catch (err) {
        this.telemetry.log.warn({ err }, 'A part did not stop cleanly');
      }
    }
  }
}

/**
 * Runs `start`, then serves until SIGTERM or SIGINT: fails readiness, drains, stops and ends the process. A second
 * signal ends it at once. If `start` throws, what it had started is stopped and the error is thrown on.
 */
export async function runUntilStopped(
  service: string,
  flags: ServiceFlags & Partial<Pick<RtspFlags, 'rtspDrain'>>,
  start: (lifecycle: Lifecycle) => Promise<void>,
): Promise<never> {
  if (flags.clusterSecretAlso !== undefined && flags.clusterSecret === undefined) {
    throw new Refusal(
      'invalid',
      'SPANCAST_CLUSTER_SECRET_ALSO needs SPANCAST_CLUSTER_SECRET, or anyone would be let in.',
    );
  }
  tuneHeap();
  const telemetry = await startTelemetry({ ...flags, service, variables: process.env });
  const { log } = telemetry;
  const stopping = new AbortController();
  const told = once(stopping.signal, 'abort');
  const lifecycle = new Lifecycle(telemetry, stopping.signal);
  lifecycle.add(telemetry);

  const exitLate = (): never => {
    log.error({}, 'Stopping took too long; exiting now');
    process.exit(1);
  };
  let toldAtMs = 0;
  const onSignal = (): void => {
    // Under npm one Ctrl-C arrives twice: from the terminal, and forwarded.
    if (stopping.signal.aborted) return systemClock.nowMs() - toldAtMs > 1000 ? process.exit(1) : undefined;
    toldAtMs = systemClock.nowMs();
    systemClock.after((flags.drain + flags.finish + (flags.rtspDrain ?? 0)) * 1000 + GRACE_MS, exitLate);
    stopping.abort();
  };
  process.on('SIGTERM', onSignal).on('SIGINT', onSignal);
  // One lost promise is a bug to report, not a reason to drop every viewer.
  process.on('unhandledRejection', (err) => log.error({ err }, 'A background task failed'));

  try {
    await start(lifecycle);
    await told;
    log.info({}, 'Stopping');
    lifecycle.drain(flags.finish * 1000);
    await sleep(systemClock, flags.drain * 1000);
  } catch (error) {
    if (!stopping.signal.aborted) {
      await Promise.race([lifecycle.stop(), sleep(systemClock, 2 * GRACE_MS)]);
      throw error;
    }
  }
  await lifecycle.stop();
  process.exit(0);
}
