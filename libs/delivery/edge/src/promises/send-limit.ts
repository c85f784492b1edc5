import { PROMISED_SHARE } from './demand.ts';

/** The weight of the newest second. */
const SMOOTHING = 0.3;
/**
 * Several times what sending costs on a server. An edge that sends little spends most of its CPU on other things, which
 * would not grow with its viewers, so no higher cost is believed.
 */
const MOST_CPU_SECONDS_PER_BYTE = 8 / 2 ** 30;

export interface EdgeLimits {
  readonly cpuCores?: number | undefined;
  readonly networkBytesPerSecond?: number | undefined;
}

/** Totals so far. */
export interface EdgeUsage {
  readonly nowSeconds: number;
  readonly sentBytes: number;
  /** Of the whole process. */
  readonly cpuSeconds: number;
  /** The time for which its event loop has been at work. */
  readonly loopSeconds: number;
}

/** Turns an edge's limits into one figure for the gate: how much it can send. Of each limit a tenth is kept in reserve. */
export class SendLimit {
  /** `busyShare` is of the CPU limit, or of the event loop if that is fuller, since no more cores would help it. */
  private readonly recent = { bytesPerSecond: 0, busyShare: 0 };

  constructor(
    private readonly limits: EdgeLimits,
    private last: EdgeUsage,
  ) {}

  /** Call it about once a second. */
  usableBytesPerSecond(usage: EdgeUsage): number {
    const { cpuCores, networkBytesPerSecond = Infinity } = this.limits;
    const byCpu = cpuCores === undefined ? Infinity : this.usableByCpu(usage, cpuCores);
    return Math.min(PROMISED_SHARE.new * networkBytesPerSecond, byCpu);
  }

  private usableByCpu(usage: EdgeUsage, cpuCores: number): number {
    const { recent, last } = this;
    const seconds = usage.nowSeconds - last.nowSeconds;
    if (seconds > 0) {
      const rateOf = (total: keyof EdgeUsage): number => (usage[total] - last[total]) / seconds;
      const busyShare = Math.max(rateOf('cpuSeconds') / cpuCores, rateOf('loopSeconds'));
      const weight = SMOOTHING * Math.min(1, seconds);
      recent.bytesPerSecond += weight * (rateOf('sentBytes') - recent.bytesPerSecond);
      recent.busyShare += weight * (busyShare - recent.busyShare);
      this.last = usage;
    }
    const measured = recent.busyShare > 0 ? recent.bytesPerSecond / recent.busyShare : 0;
    const bytesPerSecondWhenFull = Math.max(measured, Math.min(1, cpuCores) / MOST_CPU_SECONDS_PER_BYTE);
    return Math.max(0, recent.bytesPerSecond + (PROMISED_SHARE.new - recent.busyShare) * bytesPerSecondWhenFull);
  }
}
