import type { BlockCache } from '@spancast/cache';
import type { EdgeRead } from '@spancast/contracts';
import type { ReadScheduler } from '@spancast/scheduler';

/** Room for the viewers' own reads, and for a capacity that is measured too high. */
const MARGIN = 2;

/**
 * The misses under way for readers who are not playing yet: newcomers, seekers, and those with no session. Their
 * deadlines are short, so a flood of them would always be overdue, and storage would serve a playing viewer only after
 * its buffer had run out. Each is therefore given the time that those before it will take.
 */
export class Backlog {
  private sizeBytes = 0;

  constructor(
    private readonly cache: BlockCache,
    private readonly scheduler: ReadScheduler,
  ) {}

  get delayMs(): number {
    if (this.sizeBytes === 0) return 0;
    return (MARGIN * 1000 * this.sizeBytes) / (this.scheduler.capacityBytesPerSecond() ?? Infinity);
  }

  /** Returns what to `remove` when the read is over. */
  add({ track, fromBytes, toBytes }: EdgeRead): number {
    // The blocks at its ends may be there for its neighbours.
    const missingBytes = this.cache.holds(track, (fromBytes + toBytes) / 2) ? 0 : toBytes - fromBytes;
    this.sizeBytes += missingBytes;
    return missingBytes;
  }

  remove(sizeBytes: number): void {
    this.sizeBytes -= sizeBytes;
  }
}
