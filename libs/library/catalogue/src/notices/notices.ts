import { type Clock, coalesce, every, NEVER, startStopwatch, type Timer, within } from '@spancast/clock';
import { type Log, Refusal } from '@spancast/contracts';
import type { ObjectStore } from '@spancast/store';
import { FullReadings } from './full-readings.ts';
import { JournalReader } from './journal-reader.ts';
import { JournalWriter } from './journal-writer.ts';

const POLL_MS = 5000;
/** Every change older than this is known, or else `confirm` refuses. */
const MAX_LAG_MS = 10_000;
/** How long a request waits for this process to catch up. */
const PATIENCE_MS = 3000;
const READS_AT_ONCE = 16;
/** An earlier release's write may land this long after it was last seen. */
const DOUBT_MS = 15_000;
const UPGRADE_FINISHED = 'upgrade/finished';

export interface NoticeParts {
  readonly store: ObjectStore;
  readonly clock: Clock;
  readonly log: Log;
}

/** Keeps a copy of one kind of thing that is in the store. */
export interface Follower {
  read(name: string): Promise<unknown>;
  readAll(): Promise<void>;
}

/**
 * How the processes that share a store learn of each other's changes through the store alone, at a cost that follows
 * the changes and not the library. A notice names only what to read again, so order and repeats do not matter.
 * While the store is one process's alone, nothing is written or read.
 */
export class Notices {
  private readonly writer: JournalWriter;
  private readonly reader: JournalReader;
  private readonly followers = new Map<string, { follower: Follower; readings: FullReadings }>();
  private readonly unread = new Set<string>();
  private readonly failing = new Set<string>();
  private sinceCurrent = NEVER;
  /** Until then, a process that writes no notices may be changing things. */
  private doubtUntilMs = -Infinity;
  private timer: Timer | undefined;

  private constructor(private readonly parts: NoticeParts) {
    this.writer = new JournalWriter(parts);
    this.reader = new JournalReader(parts);
  }

  static async open(parts: NoticeParts): Promise<Notices> {
    const notices = new Notices(parts);
    await Promise.all([notices.poll(), notices.lookForEarlierRelease()]);
    notices.timer = every(parts.clock, POLL_MS, () => notices.tick());
    return notices;
  }

  /** Whether other processes may use the store. A migration can change that. */
  get isShared(): boolean {
    return !this.parts.store.isExclusive;
  }

  close(): void {
    this.timer?.cancel();
    this.followers.clear();
  }

  /** Has the follower read everything now, and from then on what changes. That includes changes made meanwhile. */
  async follow(kind: string, follower: Follower): Promise<void> {
    const readings = new FullReadings(this.parts.clock, () => follower.readAll());
    this.followers.set(kind, { follower, readings });
    await readings.read();
  }

  /** Makes a change to the store, and tells every process. It is not begun unless they can be told. */
  announce(kind: string, name: string, change: () => Promise<void>): Promise<void> {
    return this.isShared ? this.writer.announce(`${kind}/${name}`, change) : change();
  }

  /** Whether a process that writes no notices may be running. */
  get inDoubt(): boolean {
    return this.parts.clock.nowMs() < this.doubtUntilMs;
  }

  get isCurrent(): boolean {
    if (!this.isShared) return true;
    if (this.sinceCurrent() > MAX_LAG_MS) return false;
    for (const { readings } of this.followers.values()) if (readings.isOwed) return false;
    return true;
  }

  /** Refuses if this process has fallen behind, as after a pause or while cut off, and cannot catch up at once. */
  async confirm(): Promise<void> {
    if (!this.isCurrent) await this.catchUp();
    if (!this.isCurrent) throw new Refusal('unavailable', 'The library cannot be read from storage at the moment.');
  }

  /** Takes in the changes made so far, as far as a request can wait for that. */
  async catchUp(): Promise<void> {
    const work = this.attempt('read the notices of changes', this.poll).then(() => this.readWhatIsDue(true));
    await within(this.parts.clock, PATIENCE_MS, work);
  }

  /** Takes the operator's word that no process of an earlier release is left. */
  async finishUpgrade(): Promise<void> {
    if (!this.isShared) return;
    await this.writer.announce(UPGRADE_FINISHED, async () => this.parts.store.earlierRelease?.forget());
  }

  private tick(): void {
    void this.attempt('write the notices of changes', this.writer.flush);
    void Promise.all([
      this.attempt('read the notices of changes', this.poll),
      this.attempt('tell which releases use the store', this.lookForEarlierRelease),
    ]).then(() => this.readWhatIsDue(false));
  }

  private readonly poll = coalesce(async () => {
    const sinceStart = startStopwatch(this.parts.clock);
    if (!this.isShared) {
      this.reader.pass();
      this.sinceCurrent = sinceStart;
      return;
    }
    const { subjects, missed } = await this.reader.news();
    if (missed) for (const { readings } of this.followers.values()) readings.owe();
    for (const subject of subjects) this.unread.add(subject);
    // A process that was away for the whole of the upgrade has not seen the earlier release at all.
    if (this.unread.delete(UPGRADE_FINISHED)) this.doubt(this.parts.clock.nowMs());
    const queue = this.unread.values();
    const readers = Array.from({ length: Math.min(READS_AT_ONCE, this.unread.size) }, () => this.readEach(queue));
    await Promise.allSettled(readers);
    await Promise.all(readers);
    this.sinceCurrent = sinceStart;
  });

  private async readEach(subjects: Iterable<string>): Promise<void> {
    for (const subject of subjects) {
      const [kind = '', name = ''] = subject.split('/');
      await this.followers.get(kind)?.follower.read(name);
      this.unread.delete(subject);
    }
  }

  private readonly lookForEarlierRelease = coalesce(async () => {
    if (!this.isShared) return;
    const { store, clock } = this.parts;
    const agoMs = (await store.earlierRelease?.lastSeenAgoMs()) ?? 0;
    this.doubt(clock.nowMs() - agoMs + DOUBT_MS);
  });

  private doubt(untilMs: number): void {
    this.doubtUntilMs = Math.max(this.doubtUntilMs, untilMs);
  }

  private async readWhatIsDue(onlyOwed: boolean): Promise<void> {
    if (!this.isShared) return;
    const due = [...this.followers].filter(([, { readings }]) =>
      onlyOwed ? readings.isOwed : readings.isDue(this.doubtUntilMs),
    );
    await Promise.all(due.map(([kind, { readings }]) => this.attempt(`read the ${kind}`, () => readings.read())));
  }

  /** Logs only the first failure of a run of them. */
  private async attempt(task: string, work: () => Promise<void>): Promise<void> {
    try {
      await work();
      this.failing.delete(task);
    } catch (err) {
      if (!this.failing.has(task)) this.parts.log.warn({ err }, `Could not ${task}`);
      this.failing.add(task);
    }
  }
}
