import { randomBytes } from 'node:crypto';
import { type Clock, coalesce, NEVER, startStopwatch, type Stopwatch } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import type { ObjectStore } from '@spancast/store';
import { encodeRecord } from '../records.ts';
import { BELL, type Journal, JOURNALS, LISTEN_MS, MAX_WRITE_GAP_MS, RING_EVERY_MS } from './journal.ts';

/** A journal keeps this many notices however old, and all that are recent. A reader that misses one reads everything. */
const MIN_KEPT = 100;
const KEPT_MS = 30_000;
const MAX_KEPT = 10_000;

/** This process's journal. Changes that are made together share its writes. */
export class JournalWriter {
  /** How many changes to each subject have begun and not ended. */
  private readonly underWay = new Map<string, number>();
  private readonly unwritten = new Set<string>();
  private journal: OpenJournal | undefined;
  private sinceRing = NEVER;

  /** Writes the notices that are not in the store yet. */
  readonly flush = coalesce(async () => {
    const subjects = [...this.unwritten];
    if (subjects.length === 0) return;
    this.unwritten.clear();
    try {
      // The second try is under a new key, which a server that throttled the first will take.
      await this.write(subjects).catch(() => this.write(subjects));
    } catch (error) {
      for (const subject of subjects) this.unwritten.add(subject);
      throw error;
    }
  });

  constructor(private readonly parts: { readonly store: ObjectStore; readonly clock: Clock }) {}

  /** Gives notice before the change as well as after it, so that it is found even if this process dies in between. */
  async announce(subject: string, change: () => Promise<void>): Promise<void> {
    try {
      await this.note(subject, 1);
      await change();
    } catch (error) {
      // A write that failed may yet land, so it stays under way for a while.
      this.parts.clock.after(LISTEN_MS / 2, () => void this.note(subject, -1).catch(() => undefined));
      throw error;
    }
    await this.note(subject, -1);
  }

  private note(subject: string, begun: 1 | -1): Promise<void> {
    const count = (this.underWay.get(subject) ?? 0) + begun;
    if (count > 0) this.underWay.set(subject, count);
    else this.underWay.delete(subject);
    this.unwritten.add(subject);
    return this.flush();
  }

  private async write(subjects: readonly string[]): Promise<void> {
    const { store, clock } = this.parts;
    const isOpen = this.journal && this.journal.sinceWrite() < MAX_WRITE_GAP_MS / 2;
    const journal = (isOpen ? this.journal : undefined) ?? new OpenJournal(clock);
    // A write that fails may still land later, over a newer one, so its key is never used again.
    this.journal = undefined;
    const sinceStart = startStopwatch(clock);
    await store.putRecord(journal.key, JSON.stringify(journal.add(subjects, this.underWay)));
    if (this.sinceRing() > RING_EVERY_MS) {
      const sinceRing = startStopwatch(clock);
      await store.putRecord(BELL, encodeRecord({ ring: randomId() }));
      this.sinceRing = sinceRing;
    }
    if (journal.sinceWrite() > MAX_WRITE_GAP_MS) throw new Refusal('unavailable', 'The store is too slow to write to.');
    journal.sinceWrite = sinceStart;
    this.journal = journal;
  }
}

class OpenJournal {
  readonly key = JOURNALS + randomId();
  sinceWrite: Stopwatch;
  /** Oldest first. */
  private readonly notices = new Map<string, { readonly serial: number; readonly atMs: number }>();
  private serial = 0;
  private dropped = 0;

  constructor(private readonly clock: Clock) {
    this.sinceWrite = startStopwatch(clock);
  }

  add(subjects: readonly string[], underWay: ReadonlyMap<string, number>): Journal {
    const { notices } = this;
    const nowMs = this.clock.nowMs();
    for (const subject of subjects) {
      notices.delete(subject);
      notices.set(subject, { serial: ++this.serial, atMs: nowMs });
    }
    for (const [subject, { serial, atMs }] of notices) {
      if (notices.size <= (nowMs - atMs < KEPT_MS ? MAX_KEPT : MIN_KEPT)) break;
      notices.delete(subject);
      this.dropped = serial;
    }
    return {
      format: 1,
      dropped: this.dropped,
      notices: Array.from(notices, ([subject, { serial }]) => [subject, serial, underWay.has(subject)]),
    };
  }
}

function randomId(): string {
  return randomBytes(8).toString('hex');
}
