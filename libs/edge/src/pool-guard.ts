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
/** A viewer who is playing has a buffer to wait on. */
const MAX_WAIT_MS = { playing: 10_000, other: 3000 };
/** In each queue. */
const MAX_WAITERS = 10_000;
const POLL_MS = 100;

export interface Borrower {
  /** When it began to write, or to wait for a buffer. */
  readonly sinceMs: number;
  /** It carries on from a segment that its viewer has had already. */
  readonly isPlaying: boolean;
  /** For `PoolGuard`: its place among the writers, or -1. */
  writerIndex: number;
  retry(): void;
  fail(reason: Error): void;
}

/**
 * Keeps readers from pinning the pool: it bounds what each may hold and for how long, and queues those who wait. Viewers
 * who are playing go first, so a crowd of readers who stop cannot stand between them and the pool.
 */
export class PoolGuard {
  /**
   * In no order. Nearly every request passes through, so it is not a `Set`: the tables that V8 discards as a set churns
   * still point to its members, which would keep each request alive until a full collection.
   */
  private readonly writers: Borrower[] = [];
  /** The longest first, in each. */
  private readonly waiters = { playing: new Set<Borrower>(), other: new Set<Borrower>() };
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
    const scarce = this.hasWaiters || this.cache.availableBlocks < SCARCE_SHARE * this.cache.capacityBlocks;
    return scarce ? 1 : this.roomyBatch;
  }

  addWriter(writer: Borrower): void {
    writer.writerIndex = this.writers.push(writer) - 1;
  }

  removeWriter(writer: Borrower): void {
    const last = writer.writerIndex < 0 ? undefined : this.writers.pop();
    if (last && last !== writer) this.writers[(last.writerIndex = writer.writerIndex)] = last;
    writer.writerIndex = -1;
  }

  wait(borrower: Borrower): void {
    const queue = borrower.isPlaying ? this.waiters.playing : this.waiters.other;
    if (queue.size >= MAX_WAITERS) return borrower.fail(poolIsFull());
    queue.add(borrower);
    this.pollSoon();
  }

  /** Call after giving blocks back. */
  wake(): void {
    if (!this.hasWaiters || this.waking) return;
    this.waking = true;
    const { playing, other } = this.waiters;
    while (this.cache.availableBlocks > 0) {
      const queue = playing.size > 0 ? playing : other;
      const [waiter] = queue;
      if (!waiter) break;
      queue.delete(waiter);
      waiter.retry();
    }
    this.waking = false;
  }

  /** Call every second. */
  sweep(nowMs: number): void {
    const isOverdue = ({ writerIndex, sinceMs }: Borrower): boolean =>
      writerIndex >= 0 && nowMs - sinceMs >= (this.hasWaiters ? SLOW_WRITE_MS : MAX_WRITE_MS);
    for (const writer of this.writers.filter(isOverdue).sort((a, b) => a.sinceMs - b.sinceMs)) {
      // Those cut off before it may have freed enough for all who waited.
      if (isOverdue(writer)) writer.fail(new Refusal('unavailable', 'The reader stopped taking bytes.'));
    }
  }

  stop(): void {
    this.poll?.cancel();
    this.refuseWaiters(Infinity);
  }

  private get hasWaiters(): boolean {
    return this.waiters.playing.size + this.waiters.other.size > 0;
  }

  private pollSoon(): void {
    this.poll ??= this.clock.after(POLL_MS, () => {
      this.poll = undefined;
      this.wake();
      this.sweep(this.clock.nowMs());
      this.refuseWaiters(this.clock.nowMs());
      if (this.hasWaiters) this.pollSoon();
    });
  }

  private refuseWaiters(nowMs: number): void {
    for (const kind of ['playing', 'other'] as const) {
      for (const waiter of this.waiters[kind]) {
        if (nowMs - waiter.sinceMs < MAX_WAIT_MS[kind]) break;
        this.waiters[kind].delete(waiter);
        waiter.fail(poolIsFull());
      }
    }
  }
}

function poolIsFull(): Refusal {
  return new Refusal('unavailable', 'Every block of the cache is in use. Try again shortly.', { retryAfterSeconds: 1 });
}
