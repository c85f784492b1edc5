import type { Clock, Timer } from '@spancast/clock';

/**
 * How often each viewer has a turn, in which all that falls due before the next is sent in one write. Writes are most
 * of what a viewer costs, so a longer turn carries more viewers, at the price of burstier streams.
 */
export const TURN_MS = 80;
const SLOTS = 8;
const SLOT_MS = TURN_MS / SLOTS;

export interface Paced {
  takeTurn(nowMs: number): void;
}

/** One timer for every viewer: a wheel whose slots spread the turns evenly. It runs only while someone is playing. */
export class Pacer {
  private readonly slots = Array.from({ length: SLOTS }, () => new Set<Paced>());
  private timer: Timer | undefined;
  /** Counts slots since the clock's zero. */
  private lastTick = 0;

  constructor(private readonly clock: Clock) {}

  /** Its first turn comes within `TURN_MS`, and never before this returns. */
  add(paced: Paced): void {
    this.slots.reduce((a, b) => (b.size < a.size ? b : a)).add(paced);
    if (this.timer) return;
    this.lastTick = Math.floor(this.clock.nowMs() / SLOT_MS);
    this.arm();
  }

  remove(paced: Paced): void {
    for (const slot of this.slots) slot.delete(paced);
    if (this.slots.some((slot) => slot.size > 0)) return;
    this.timer?.cancel();
    this.timer = undefined;
  }

  private arm(): void {
    const delayMs = Math.ceil((this.lastTick + 1) * SLOT_MS - this.clock.nowMs());
    this.timer = this.clock.after(delayMs, () => this.turnWheel());
  }

  /** After a hold-up, everyone gets one larger turn instead of all those they missed. */
  private turnWheel(): void {
    const nowTick = Math.floor(this.clock.nowMs() / SLOT_MS);
    const firstTick = this.lastTick + 1;
    const lastTick = Math.min(nowTick, this.lastTick + SLOTS);
    this.lastTick = nowTick;
    this.arm();
    for (let tick = firstTick; tick <= lastTick; tick++) {
      for (const paced of this.slots[tick % SLOTS] ?? []) paced.takeTurn(this.clock.nowMs());
    }
  }
}
