import type { Edges, Service } from '@spancast/contracts';
import { type HeartbeatParts, keepFresh } from '@spancast/session-state';
import { DEMAND } from './demand.ts';
import { DemandMeter } from './demand-meter.ts';
import type { Holds } from './spans.ts';

/** The same edge, telling the gate at each heartbeat what its viewers need. `stop` ends only the telling. */
export function meterDemand(parts: HeartbeatParts, edgeId: string, edge: Edges, holds: Holds): Edges & Service {
  const meter = new DemandMeter(parts.clock, holds);
  const heartbeat = keepFresh(parts, DEMAND, edgeId, () => meter.report());
  return {
    async send(read, sink) {
      const pace = meter.begin(read);
      try {
        await edge.send(read, sink);
      } finally {
        pace?.end(parts.clock.nowMs());
      }
    },
    leave(titleId, viewer) {
      meter.leave(viewer.sessionId);
      edge.leave(titleId, viewer);
    },
    stats: () => edge.stats(),
    pictures: () => edge.pictures(),
    stop: () => heartbeat.stop(),
  };
}
