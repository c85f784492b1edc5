import { randomBytes } from 'node:crypto';
import { PERIOD_SUMMARIES, STREAM_EVENTS, StreamTracker } from '@spancast/allocation';
import type { EventBus } from '@spancast/bus';
import { type Clock, every } from '@spancast/clock';
import type { Service } from '@spancast/contracts';
import type { SessionState } from '@spancast/session-state';
import type { Telemetry } from '@spancast/telemetry';
import { sessionMetrics } from './metrics.ts';
import { SharedStreams } from './shared-streams.ts';
import { TraceRecorder } from './trace-recorder.ts';

export interface SessionParts {
  readonly clock: Clock;
  readonly telemetry: Pick<Telemetry, 'log' | 'meter'>;
  readonly bus: EventBus;
  readonly state: SessionState;
  readonly periodSeconds: number;
  /** A file to add the viewing trace to. */
  readonly recordTrace?: string | undefined;
}

/** Follows the edges' streams, and sums up each period for the planner. Replicas share the titles between them. */
export async function startSession(parts: SessionParts): Promise<Service> {
  const { clock, telemetry, bus, state, periodSeconds, recordTrace } = parts;
  const recorder = recordTrace === undefined ? undefined : await TraceRecorder.open(recordTrace, telemetry.log);
  const tracker = new StreamTracker({ clock, trackerId: randomBytes(6).toString('hex'), periodSeconds });
  const shared = new SharedStreams({ state, log: telemetry.log, periodSeconds });
  const metrics = sessionMetrics(telemetry.meter, tracker);

  const subscription = bus.subscribe(
    STREAM_EVENTS,
    (events) => {
      const ended = tracker.observe(events);
      metrics.countEvents(events, ended);
      recorder?.record(ended);
    },
    'session',
  );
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
      recorder?.record(Array.from(tracker.streams(), ({ stretch }) => stretch));
      await Promise.all([closePeriod(), recorder?.close()]);
    },
  };
}
