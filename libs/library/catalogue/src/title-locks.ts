import { randomBytes } from 'node:crypto';
import { type Clock, sleep, startStopwatch, type Stopwatch } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import { type ObjectStore, RecordTurns } from '@spancast/store';
import { encodeRecord } from './records.ts';

/** A holder begins no write after this long. */
const HOLD_MS = 10_000;
/** A lock that a rival has seen for this long is a dead process's. The difference is for a write on its way. */
const BREAK_AFTER_MS = 20_000;
const GIVE_UP_MS = 60_000;
const FIRST_PAUSE_MS = 40;
const MAX_PAUSE_MS = 1000;

/**
 * Lets one writer at a time look at a title and then change it. A store has no compare-and-swap, so a process writes a
 * lock of its own and then lists them all: of two that do so at once, at least one sees the other, and steps back.
 */
export class TitleLocks {
  private readonly turns = new RecordTurns();

  constructor(
    private readonly parts: { readonly store: ObjectStore; readonly clock: Clock },
    private readonly isShared: boolean,
  ) {}

  /** `work` calls `checkHeld` just before it writes. */
  hold(titleId: string, work: (checkHeld: () => void) => Promise<void>): Promise<void> {
    return this.turns.take(titleId, () =>
      this.isShared && !this.parts.store.isExclusive ? this.holdInStore(titleId, work) : work(() => undefined),
    );
  }

  private async holdInStore(titleId: string, work: (checkHeld: () => void) => Promise<void>): Promise<void> {
    const { store, clock } = this.parts;
    const prefix = `locks/${titleId}/`;
    const firstSeenMs = new Map<string, number>();
    const giveUpMs = clock.nowMs() + GIVE_UP_MS;
    for (let pauseMs = FIRST_PAUSE_MS; clock.nowMs() < giveUpMs; pauseMs = Math.min(2 * pauseMs, MAX_PAUSE_MS)) {
      const own = prefix + randomBytes(8).toString('hex');
      const sinceLocked = startStopwatch(clock);
      try {
        await store.putRecord(own, encodeRecord({}));
        if (await this.isAlone(prefix, own, firstSeenMs)) {
          await work(() => checkHeld(sinceLocked));
          return;
        }
      } finally {
        // One that stays is broken by the next writer.
        await store.deleteRecord(own).catch(() => undefined);
      }
      await sleep(clock, Math.random() * pauseMs);
    }
    throw new Refusal('unavailable', 'Other processes keep changing this title: try again.');
  }

  private async isAlone(prefix: string, own: string, firstSeenMs: Map<string, number>): Promise<boolean> {
    const { store, clock } = this.parts;
    const keys: string[] = [];
    for await (const { key } of store.listRecords(prefix, (damaged) => keys.push(damaged))) keys.push(key);
    const rivals = keys.filter((key) => key !== own);
    for (const key of rivals) {
      const seenMs = firstSeenMs.get(key) ?? clock.nowMs();
      firstSeenMs.set(key, seenMs);
      if (clock.nowMs() - seenMs > BREAK_AFTER_MS) await store.deleteRecord(key);
    }
    return rivals.length === 0;
  }
}

function checkHeld(sinceLocked: Stopwatch): void {
  if (sinceLocked() > HOLD_MS) throw new Refusal('unavailable', 'Storage is too slow to change this title: try again.');
}
