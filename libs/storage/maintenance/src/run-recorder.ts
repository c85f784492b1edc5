import { type Clock, every } from '@spancast/clock';
import { type Holdings, type JobContext, messageOf } from '@spancast/contracts';
import { UpkeepReport } from '@spancast/raid';
import type { ObjectStore } from '@spancast/store';
import { observed, type Telemetry } from '@spancast/telemetry';
import { DamageLedger } from './damage-ledger.ts';
import { type DamageList, LastRun, lastRunKey, readRecord, type RunReport, Task, writeRecord } from './records.ts';
import { nameItem } from './standing-damage.ts';

const REPORT_PERIOD_MS = 500;
/** A scrub may take days: what it has found is told long before it ends. */
const ENTER_PERIOD_MS = 10_000;
const SAME_NEWS_MS = 3_600_000;

export interface RecorderParts {
  readonly store: ObjectStore;
  readonly holdings: Holdings;
  readonly clock: Clock;
  readonly telemetry: Pick<Telemetry, 'log' | 'meter'>;
}

/** Follows each scrub, rebuild and move, and keeps what it found in the store and in the metrics. */
export class RunRecorder {
  readonly ledger: DamageLedger;
  private readonly last = new Map<Task, LastRun>();
  private readonly running = new Map<Task, UpkeepReport>();

  constructor(private readonly parts: RecorderParts) {
    const { meter } = parts.telemetry;
    this.ledger = new DamageLedger(parts);
    meter
      .createObservableGauge('spancast_maintenance_problems', {
        description: 'What the last scrub, rebuild or move could not put right, less the damage that has gone since',
      })
      .addCallback((result) => {
        for (const [kind, { progress, error }] of this.last) {
          result.observe(this.ledger.standing.amend(kind, progress).problemCount + Number(error !== null), { kind });
        }
      });
    meter
      .createObservableGauge('spancast_maintenance_remaining_bytes', {
        description: 'What the scrub, rebuild or move that this process runs has still to do',
      })
      .addCallback((result) => {
        for (const kind of Task.options) {
          const { totalBytes = 0, doneBytes = 0 } = this.running.get(kind) ?? {};
          result.observe(Math.max(0, totalBytes - doneBytes), { kind });
        }
      });
    const countDamaged = (): number => this.ledger.standing.titles().filter(({ titleId }) => titleId).length;
    observed(meter).gauge('spancast_damaged_titles', 'Titles with damage that is beyond repair', countDamaged);
  }

  /** Catches up with what other processes, and earlier ones, have found. */
  async review(): Promise<void> {
    for (const task of Task.options) {
      const stored = await readRecord(this.parts.store, lastRunKey(task), LastRun);
      if (typeof stored !== 'string' && !(endOf(this.last.get(task)) > endOf(stored))) this.last.set(task, stored);
    }
    await this.ledger.review();
  }

  /** Whether the task's last run failed, or left problems other than damage. */
  wasCutShort(task: Task): boolean {
    const run = this.last.get(task);
    return run !== undefined && (run.error !== null || Boolean(run.progress.others?.count));
  }

  async run(
    task: Task,
    job: JobContext,
    note: string | null,
    work: (report: UpkeepReport) => Promise<void>,
  ): Promise<void> {
    const { holdings, clock, telemetry } = this.parts;
    const report = new UpkeepReport((item) => nameItem(holdings, item));
    const progress = (): RunReport => ({ ...report.toJSON(), note, finishedAt: null });
    let entered = 0;
    const timers = [
      every(clock, REPORT_PERIOD_MS, () => job.report(progress())),
      every(clock, ENTER_PERIOD_MS, () => {
        if (report.damage.size > entered) this.enter(task, report, false).catch(() => undefined);
        entered = report.damage.size;
      }),
    ];
    job.report(progress());
    this.running.set(task, report);
    const [outcome] = await Promise.allSettled([work(report)]);
    this.running.delete(task);
    for (const timer of timers) timer.cancel();
    const error = outcome.status === 'rejected' ? messageOf(outcome.reason) : null;

    let unkept: DamageList | undefined;
    await this.enter(task, report, task === 'scrub' && error === null && !report.isPartial).catch((cause: unknown) => {
      report.addProblem(`What was found could not be stored. ${messageOf(cause)}`);
      unkept = this.ledger.list;
    });
    const finishedAt = new Date(clock.wallMs()).toISOString();
    const amended = this.ledger.standing.amend(task, { ...progress(), finishedAt, others: report.others });
    const run = { progress: { ...amended, others: report.others }, error };
    // A run that was stopped starts again elsewhere, and is no outcome.
    if (error === null || !job.signal.aborted) await this.keep(task, run);
    job.report({ ...run.progress, ...(unkept && { unkept }) });
    if (outcome.status === 'rejected') throw outcome.reason;
    if (amended.problemCount > 0) telemetry.log.warn(amended, `A ${task} has left problems`);
    else telemetry.log.info(amended, `A ${task} has finished`);
  }

  private async enter(task: Task, report: UpkeepReport, sawAll: boolean): Promise<void> {
    if (!sawAll && report.damage.size === 0) return;
    const isProvisional = report.isPartial && (await this.parts.store.health()).state !== 'healthy';
    await this.ledger.enter(task, report, { sawAll, isProvisional });
  }

  private async keep(task: Task, run: LastRun): Promise<void> {
    const { store, telemetry } = this.parts;
    // A record that a failing node misses is itself a need for a rebuild, so writing each one's would never end.
    if (task === 'rebuild' && isOldNews(run, this.last.get(task))) return;
    this.last.set(task, run);
    await writeRecord(store, lastRunKey(task), run).catch((err: unknown) =>
      telemetry.log.warn({ err }, `The report of a ${task} could not be stored`),
    );
  }
}

function endOf(run: LastRun | undefined): number {
  return Date.parse(run?.progress.finishedAt ?? '');
}

function isOldNews(run: LastRun, before: LastRun | undefined): boolean {
  const gist = (each?: LastRun): string => JSON.stringify([each?.error, each?.progress.others]);
  return run.progress.repairedUnits === 0 && gist(run) === gist(before) && endOf(run) - endOf(before) < SAME_NEWS_MS;
}
