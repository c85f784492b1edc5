import type { Clock } from '@spancast/clock';

/** The most that may begin in one second, and the most under way at once. */
const MAX_LOOK_UPS = 20;
const TURN_MS = 1000;

/** Rations the store reads that anyone can cause by naming a title which does not exist. */
export class LookUpBudget {
  private readonly slots = Array.from({ length: MAX_LOOK_UPS }, () => ({ freeAtMs: -Infinity }));

  constructor(private readonly clock: Clock) {}

  /** Undefined, with no read, while the budget is spent. */
  async spend<Found>(read: () => Promise<Found>): Promise<Found | undefined> {
    const startMs = this.clock.nowMs();
    const slot = this.slots.find(({ freeAtMs }) => freeAtMs <= startMs);
    if (!slot) return undefined;
    slot.freeAtMs = Infinity;
    try {
      return await read();
    } finally {
      slot.freeAtMs = startMs + TURN_MS;
    }
  }
}
