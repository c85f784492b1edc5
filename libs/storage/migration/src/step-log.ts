import { type Clock, coalesce, NEVER, sleep, startStopwatch } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import type { ObjectStore } from '@spancast/store';
import { Ballot, encode, KEYS, newId, readRecord, readRecords, Step } from './records.ts';

/** How long a reading of the log may be relied on. Whoever adds a step waits this out, on its own clock. */
export const LEASE_MS = { idle: 7000, copying: 1500 };
const MAX_BALLOTS = 12;
const BACK_OFF_MS = 50;

/** The log as it once stood: its length, and its last step. */
export interface Head {
  readonly index: number;
  readonly step: Step | undefined;
}

/**
 * The steps of a store's migrations, each a record that is written once, so a write that lands late undoes nothing.
 *
 * A store has no conditional write. What each step is, is agreed by Disk Paxos (Gafni and Lamport) with the store as
 * its one disk: a process writes a ballot of its own and then lists them all, once to be heard and once to vote. So a
 * cancel, a takeover and the switch may race, and any of them may die halfway, with one outcome for everyone.
 */
export class StepLog {
  head: Head = { index: 0, step: undefined };
  /** Of every migration that was begun here. */
  readonly ids = new Set<string>();
  sinceReading = NEVER;
  /** Since this process first saw the last step. */
  sinceStep = NEVER;

  /** Answered by a reading that began after the call. With no migration it costs one read of an absent record. */
  readonly refresh = coalesce(async () => {
    while (this.head.step?.phase !== 'moved') {
      const [index, sinceStart] = [this.head.index + 1, startStopwatch(this.clock)];
      const step = await readRecord(this.store, Step, KEYS.step(index));
      this.sinceReading = step ? NEVER : sinceStart;
      if (!step) return;
      this.head = { index, step };
      this.ids.add(step.id);
      this.sinceStep = startStopwatch(this.clock);
      this.onStep();
    }
  });

  constructor(
    private readonly store: ObjectStore,
    private readonly clock: Clock,
    private readonly onStep: () => void,
  ) {}

  /** Whether every worker still allows for this process believing in `head`. Never so in a hold, or after the move. */
  get isLeased(): boolean {
    const phase = this.head.step?.phase;
    if (phase === 'holding' || phase === 'moved') return false;
    const leaseMs = this.store.isExclusive ? Infinity : LEASE_MS[phase === 'copying' ? 'copying' : 'idle'];
    return this.sinceReading() < leaseMs;
  }

  /** The last step, as far as it bears on what this process has done up to now. */
  async confirm(): Promise<Step | undefined> {
    if (!this.isLeased) await this.refresh();
    return this.head.step;
  }

  /** Offers `step` as the one after `after`. Some step then follows it, which may be another's: `head` tells. */
  async offer(after: Head, step: Step): Promise<void> {
    const index = after.index + 1;
    for (let round = 1, ballots = 1; this.head.index < index; ballots++) {
      if (ballots > MAX_BALLOTS) throw new Refusal('unavailable', 'Others keep changing the migration: try again.');
      const rivalRound = await this.holdBallot(index, round, step);
      if (rivalRound !== undefined) {
        round = rivalRound + 1;
        await sleep(this.clock, Math.random() * BACK_OFF_MS * ballots);
      }
      await this.refresh();
    }
  }

  /** Gives the round of a higher ballot, if there is one. Otherwise the step has been decided and written. */
  private async holdBallot(index: number, round: number, own: Step): Promise<number | undefined> {
    const prefix = KEYS.ballots(index);
    const ballot = `${prefix}${String(round).padStart(8, '0')}-${newId()}`;
    let chosen = own;
    for (const isVote of [false, true]) {
      await this.store.putRecord(isVote ? `${ballot}.vote` : ballot, encode(isVote ? { vote: chosen } : {}));
      const all = [...(await readRecords(this.store, Ballot, prefix))].sort(([a], [b]) => (a < b ? -1 : 1));
      const highest = all.at(-1)?.[0] ?? '';
      if (!highest.startsWith(ballot)) return parseInt(highest.slice(prefix.length)) || round;
      chosen = all.findLast(([, { vote }]) => vote)?.[1].vote ?? own;
    }
    // If this write fails it may still have landed, and even a store's only process must then look.
    await this.store.putRecord(KEYS.step(index), encode(chosen)).finally(() => (this.sinceReading = NEVER));
    return undefined;
  }
}
