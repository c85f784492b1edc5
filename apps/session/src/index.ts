import { randomBytes } from 'node:crypto';
import { PERIOD_SUMMARIES, STREAM_EVENTS, type StreamEvents, StreamTracker } from '@spancast/allocation';
import { type Clock, every } from '@spancast/clock';
import type { EventBus, Service, SessionState } from '@spancast/contracts';
import type { Telemetry } from '@spancast/telemetry';
import { sessionMetrics } from './metrics.ts';
import { PopularityKeeper } from './popularity-keeper.ts';
import { SharedStreams } from './shared-streams.ts';
import { TraceRecorder } from './trace-recorder.ts';

/** An edge's first report of a stretch comes sooner than this. */
const NEW_MS = 2000;

export interface SessionParts {
  readonly clock: Clock;
  readonly telemetry: Pick<Telemetry, 'log' | 'meter'>;
  readonly bus: EventBus;
  readonly state: SessionState;
  readonly periodSeconds: number;
  /** A file to add the viewing trace to. */
  readonly recordTrace?: string | undefined;
}

/** Follows the edges' streams, sums up each period, and keeps popularity. Replicas share the titles between them. */
export async function startSession(parts: SessionParts): Promise<Service> {
  const { clock, telemetry, bus, state, periodSeconds, recordTrace } = parts;
  const recorder = recordTrace === undefined ? undefined : await TraceRecorder.open(recordTrace, telemetry.log);
  const tracker = new StreamTracker({ clock, trackerId: randomBytes(6).toString('hex'), periodSeconds });
  const shared = new SharedStreams({ state, log: telemetry.log, periodSeconds });
  const keeper = new PopularityKeeper({ clock, bus, state, log: telemetry.log, periodSeconds });
  const metrics = sessionMetrics(telemetry.meter, tracker);

  const observe = (events: StreamEvents): void => {
    const ended = tracker.observe(events);
    metrics.countEvents(events, ended);
    recorder?.record(ended);
  };
  // After a restart or a rebalance, a stream that is under way must not be counted again from its start.
  const takeOver = async (events: StreamEvents, stretchIds: string[]): Promise<void> => {
    for (const stream of await shared.find(stretchIds)) tracker.adopt(stream);
    observe(events);
  };
  const receive = (events: StreamEvents): void => {
    const strangers = events.stretches
      .filter(({ stretchId, startWallMs }) => !tracker.knows(stretchId) && clock.wallMs() - startWallMs > NEW_MS)
      .map(({ stretchId }) => stretchId);
    if (strangers.length > 0) void takeOver(events, strangers);
    else observe(events);
  };
  const subscription = bus.subscribe(STREAM_EVENTS, receive, 'session');

  const closePeriod = (): Promise<void> => {
    for (const summary of tracker.closePeriod()) {
      bus.publish(PERIOD_SUMMARIES, summary);
      metrics.countSummary(summary);
    }
    return shared.save([...tracker.streams()]);
  };
  const timer = every(clock, periodSeconds * 1000, () => void closePeriod());

  return {
    async stop() {
      timer.cancel();
      await subscription.stop();
      await Promise.all([closePeriod(), recorder?.close()]);
      await keeper.stop();
    },
  };
}
