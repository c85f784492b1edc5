import type { Clock } from '@spancast/clock';
import type { Urgency } from '@spancast/store';
import { TICK_MS } from '../membership/peer.ts';
import type { PieceRead } from './piece-read.ts';

/** Each read earns this share of one extra read, so hedging adds no more than that to an overloaded array. */
const EARNED_PER_READ = 0.05;
const MAX_SAVED_READS = 200;
/** The time left for the other way before the deadline. */
const MARGIN_MS = 250;
/** A viewer's read that takes this long is late, whatever its deadline. */
const MAX_WAIT_MS = 1000;

/** Has a piece try another way as well, if it hangs or is about to be late. */
export class Hedging {
  readonly totals = { hedged: 0, denied: 0 };
  private savedReads = MAX_SAVED_READS;

  constructor(private readonly clock: Clock) {}

  /** Starts the reads, and resolves once all are over, however they end. */
  run(reads: readonly PieceRead[], { priority, deadlineMs }: Urgency): Promise<void> {
    const { clock } = this;
    const lateMs = priority === 'background' ? Infinity : Math.min(deadlineMs - MARGIN_MS, clock.nowMs() + MAX_WAIT_MS);
    this.savedReads = Math.min(MAX_SAVED_READS, this.savedReads + EARNED_PER_READ * reads.length);

    return new Promise((resolve) => {
      const consider = (): void => {
        timer = clock.after(TICK_MS, consider);
        for (const read of reads) this.consider(read, clock.nowMs() >= lateMs);
      };
      let timer = clock.after(TICK_MS, consider);
      let left = reads.length;
      const over = (): void => {
        if (--left > 0) return;
        timer.cancel();
        resolve();
      };
      for (const read of reads) read.start(over);
    });
  }

  private consider(read: PieceRead, isLate: boolean): void {
    const way = read.nextWay;
    if (!way) return;
    // Going round a node that hangs adds no load that its death would not, and needs no budget.
    if (read.isStuck) return read.try(way);
    if (!isLate || !read.isPrompt(way)) return;
    const cost = read.unitsFor(way);
    if (this.savedReads >= cost) {
      this.savedReads -= cost;
      this.totals.hedged++;
      read.try(way);
    } else if (!read.wasDenied) {
      read.wasDenied = true;
      this.totals.denied++;
    }
  }
}
