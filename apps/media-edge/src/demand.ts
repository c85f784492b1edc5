import type { Clock } from '@spancast/clock';
import { type Demand, type Edge, type EdgeLimits, type EdgeUsage, SendLimit } from '@spancast/edge';

/** The edge's report to the gate, with the most that it can send if it has been told its limits. */
export function demandWithin(limits: EdgeLimits, edge: Edge, clock: Clock): () => Demand {
  if ((limits.cpuCores ?? limits.networkBytesPerSecond) === undefined) return () => edge.demand();
  const usage = (): EdgeUsage => {
    const { user, system } = process.cpuUsage();
    return {
      nowSeconds: clock.nowMs() / 1000,
      sentBytes: edge.totals.deliveredBytes,
      cpuSeconds: (user + system) / 1e6,
      loopSeconds: performance.eventLoopUtilization().active / 1000,
    };
  };
  const limit = new SendLimit(limits, usage());
  return () => ({ ...edge.demand(), sendableBytesPerSecond: limit.usableBytesPerSecond(usage()) });
}
