import type { BlockCache } from '@spancast/cache';
import type { Clock, Timer } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import { MiB } from '@spancast/units';

/** A transfer claims at most this much at a time, and at most this share of the pool. */
const MAX_BATCH_BYTES = 2 * MiB;
const MAX_BATCH_SHARE = 1 / 64;
/** With less than this share of the pool available, transfers claim one block at a time. */
const SCARCE_SHARE = 0.25;
/** A reader who takes longer than this over one write is slow: it gets single blocks, and loses them to any who wait. */
export const SLOW_WRITE_MS = 1000;
const MAX_WRITE_MS = 30_000;
const MAX_WAIT_MS = 3000;
const MAX_WAITERS = 10_000;
const POLL_MS = 100;

export interface Borrower {
  /** When it began to write, or to wait for a buffer. */
  readonly sinceMs: number;
  retry(): void;
  fail(reason: Error): void;
}

/** Keeps readers from pinning the pool: it bounds what each may hold and for how long, and queues those who wait. */
export class PoolGuard {
  /** The longest first, in both. */
  readonly writers = new Set<Borrower>();
  private readonly waiters = new Set<Borrower>();
  private readonly roomyBatch: number;
  private poll: Timer | undefined;
  private waking = false;

  constructor(
    private readonly cache: BlockCache,
    private readonly clock: Clock,
  ) {
    const blocks = Math.min(MAX_BATCH_BYTES / cache.blockBytes, MAX_BATCH_SHARE * cache.capacityBlocks);
    this.roomyBatch = Math.max(2, Math.floor(blocks));
  }

  get batchBlocks(): number {
    const scarce = this.waiters.size > 0 || this.cache.availableBlocks < SCARCE_SHARE * this.cache.capacityBlocks;
    return scarce ? 1 : this.roomyBatch;
  }

  wait(borrower: Borrower): void {
    if (this.waiters.size >= MAX_WAITERS) return borrower.fail(poolIsFull());
    this.waiters.add(borrower);
    this.pollSoon();
  }

  /** Call after giving blocks back. */
  wake(): void {
    if (this.waiters.size === 0 || this.waking) return;
    this.waking = true;
    for (const waiter of this.waiters) {
      if (this.cache.availableBlocks === 0) break;
      this.waiters.delete(waiter);
      waiter.retry();
    }
    this.waking = false;
  }

  /** Call every second. */
  sweep(nowMs: number): void {
    for (const writer of this.writers) {
      if (nowMs - writer.sinceMs < (this.waiters.size > 0 ? SLOW_WRITE_MS : MAX_WRITE_MS)) break;
      writer.fail(new Refusal('unavailable', 'The reader stopped taking bytes.'));
    }
  }

  stop(): void {
    this.poll?.cancel();
    this.refuseWaiters(Infinity);
  }

  private pollSoon(): void {
    this.poll ??= this.clock.after(POLL_MS, () => {
      this.poll = undefined;
      this.wake();
      this.sweep(this.clock.nowMs());
      this.refuseWaiters(this.clock.nowMs() - MAX_WAIT_MS);
      if (this.waiters.size > 0) this.pollSoon();
    });
  }

  private refuseWaiters(beforeMs: number): void {
    for (const waiter of this.waiters) {
      if (waiter.sinceMs > beforeMs) break;
      this.waiters.delete(waiter);
      waiter.fail(poolIsFull());
    }
  }
}

function poolIsFull(): Refusal {
  return new Refusal('unavailable', 'Every block of the cache is in use. Try again shortly.', { retryAfterSeconds: 1 });
}
