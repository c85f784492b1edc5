import { type Clock, sleep, startStopwatch, type Stopwatch } from '@spancast/clock';
import { inBackground, type Log, messageOf, type MigrationProgress, Refusal } from '@spancast/contracts';
import type { RangeReader } from '@spancast/store';
import { type Backend, checkEarlierReleaseIsGone } from './backend.ts';
import { Copier } from './copier.ts';
import type { MovableStore } from './movable-store.ts';
import { encode, isActive, KEYS, Objection, readRecords, type Step } from './records.ts';
import type { Residence } from './residence.ts';
import { LEASE_MS } from './step-log.ts';

const REPORT_MS = 1000;
const RETRY_MS = { first: 1000, most: 300_000 };
/** Allows for clocks that run at different rates. */
const LEASE_MARGIN = 1.1;
/** No write to the target is begun on an older reading of the log. A successor waits far longer before it compares. */
const MAX_READING_AGE_MS = 3000;
/** Writes are held once a round of changes takes less than this, or after so many rounds. */
const CAUGHT_UP = { roundMs: 1000, maxRounds: 20 };
/** How long a hold waits for the writes of records that had begun. */
const STRAGGLERS = { waitMs: 1500, pollMs: 50 };
/** An objection that is not renewed for this long is a dead process's. */
const OBJECTION_LASTS_MS = 60_000;

export interface MoverParts {
  readonly movable: MovableStore;
  /** The store's objects, behind viewers' reads. */
  readonly reader: RangeReader;
  readonly clock: Clock;
  readonly log: Log;
}

/** One process's work on a migration, from its claim until the move, a cancel or another's claim. */
export class MoverTurn {
  private readonly progress: MigrationProgress = {
    doneBytes: 0,
    totalBytes: 0,
    doneRecords: 0,
    problem: null,
    failures: 0,
  };
  private readonly objections = new Map<string, Stopwatch>();
  /** Set once it has compared everything, after which the marks tell the rest. */
  private copier: Copier | undefined;

  constructor(
    private readonly parts: MoverParts,
    private readonly home: Residence,
    private readonly claim: Step,
    private readonly signal: AbortSignal,
  ) {}

  async run(): Promise<void> {
    if (!this.isMine()) return;
    const { movable, log } = this.parts;
    const reporting = inBackground((signal) => this.report(signal));
    try {
      // From then on every process marks its writes, and no earlier mover writes.
      await this.outlast(LEASE_MS.idle);
      while (this.isMine()) {
        await this.attempt().catch(async (err: unknown) => {
          if (!this.isMine()) return;
          log.warn({ err }, 'The migration has met a problem, and will be tried again');
          this.progress.problem = messageOf(err);
          await this.home.liftHold(0).catch(() => undefined);
          const delayMs = Math.min(RETRY_MS.most, RETRY_MS.first * 2 ** this.progress.failures++);
          await movable.whereabouts.rest(delayMs, this.signal);
        });
      }
    } finally {
      await reporting.stop();
    }
    await movable.whereabouts.isStill(this.home);
  }

  private async attempt(): Promise<void> {
    const { home, claim, progress } = this;
    const { clock, reader } = this.parts;
    const target = await home.target(claim);
    if (!this.copier) {
      const copier = new Copier({
        id: claim.id,
        source: home.store,
        reader,
        target: target.store,
        progress,
        checkTurn: () => this.checkTurn(),
        onLateWrite: (key) => this.warnIfTooLate(key),
      });
      await copier.copyAll();
      this.copier = copier;
      progress.problem = null;
    }
    for (let round = 0, tookMs = Infinity; tookMs > CAUGHT_UP.roundMs && round < CAUGHT_UP.maxRounds; round++) {
      const sinceStart = startStopwatch(clock);
      await this.copier.copyChanges();
      tookMs = sinceStart();
    }
    if (await this.isReady(target)) await this.switchOver(this.copier);
    else await sleep(clock, RETRY_MS.first, this.signal);
  }

  private async switchOver(copier: Copier): Promise<void> {
    const { steps } = this.home;
    const { clock } = this.parts;
    await this.checkTurn();
    await steps.offer(steps.head, { ...this.claim, phase: 'holding' });
    // The move can only follow this very step, so it fails if anyone has lifted the hold.
    const hold = steps.head;
    if (this.isMine() && hold.step?.phase === 'holding') {
      await this.outlast(LEASE_MS.copying);
      const sinceQuiet = startStopwatch(clock);
      while ((await copier.copyChanges()) && sinceQuiet() < STRAGGLERS.waitMs) {
        await sleep(clock, STRAGGLERS.pollMs);
      }
      await this.checkTurn();
      await steps.offer(hold, { ...this.claim, phase: 'moved' });
    }
    if (this.isMine())
      throw new Refusal('unavailable', 'The last changes took too long to copy while writes were held.');
  }

  /** A process that has only begun to reach the target may be slow, or dead: waiting for it is no failure. */
  private async isReady(target: Backend): Promise<boolean> {
    const { store, backend } = this.home;
    for (const side of [backend, target]) await checkEarlierReleaseIsGone(side);
    const { state, problem } = await target.store.health();
    if (state === 'failed') throw new Refusal('unavailable', `The target has failed. ${problem ?? ''}`);
    let awaited: string | null = null;
    for (const [key, { problem, beat }] of await readRecords(store, Objection, KEYS.objections(this.claim.id))) {
      const name = `${key} ${beat}`;
      const sinceSeen = this.objections.get(name) ?? startStopwatch(this.parts.clock);
      this.objections.set(name, sinceSeen);
      if (sinceSeen() >= OBJECTION_LASTS_MS) continue;
      if (beat > 0) throw new Refusal('unavailable', problem);
      awaited = problem;
    }
    this.progress.problem = awaited;
    return awaited === null;
  }

  private isMine(): boolean {
    const { step } = this.home.steps.head;
    return isActive(step) && step.mover === this.claim.mover && !this.signal.aborted;
  }

  private async checkTurn(): Promise<void> {
    const { steps } = this.home;
    while (this.isMine() && steps.sinceReading() > MAX_READING_AGE_MS) await steps.refresh();
    if (!this.isMine()) throw new Refusal('conflict', 'This process no longer works on the migration.');
  }

  /** Once another has begun the switch, a mark may no longer be read. */
  private warnIfTooLate(key: string): void {
    const { step } = this.home.steps.head;
    if (step?.mover === this.claim.mover || (step?.phase !== 'holding' && step?.phase !== 'moved')) return;
    const harm = 'which may have undone a later change in the new store: check it';
    this.parts.log.error({ key }, `This process was held up until the switch as it copied ${key}, ${harm}`);
  }

  private async outlast(leaseMs: number): Promise<void> {
    if (!this.home.store.isExclusive) await sleep(this.parts.clock, leaseMs * LEASE_MARGIN, this.signal);
  }

  private async report(signal: AbortSignal): Promise<void> {
    const { clock, log } = this.parts;
    for (let beat = 0; !signal.aborted && this.isMine(); beat++) {
      await this.home.store
        .putRecord(KEYS.progress, encode({ ...this.progress, mover: this.claim.mover, beat }))
        .catch((err: unknown) => log.debug({ err }, 'Could not report the progress of the migration'));
      await sleep(clock, REPORT_MS, signal);
    }
  }
}
