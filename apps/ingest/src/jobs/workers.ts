import { nextBurn, type Title } from '@spancast/catalogue';
import { type JobContext, Refusal, type Service, stopAll } from '@spancast/contracts';
import { clearPieces } from '../encoding/piece-store.ts';
import type { JobResult } from '../metrics.ts';
import { StoreRoom } from '../room/store-room.ts';
import { WorkerSpeed } from '../room/worker-speed.ts';
import { DeathCount } from './death-count.ts';
import { Dispatcher } from './dispatcher.ts';
import { explain, triesAllowed } from './faults.ts';
import { BURN, record, REENCODE, REPLACE, type Stage, stageOf, STAGES, subjectOf } from './stages.ts';
import { JobLock } from './job-lock.ts';
import { tellsOf } from './stored-faults.ts';
import { reporterFor, whileWanted } from './title-job.ts';
import type { TitleWork, WorkerParts } from './work.ts';

/** A death counts against every job that the process had. Running alone from then on clears those that did no harm. */
const DEATHS_UNTIL_ALONE = 2;
const MAX_DEATHS = 5;
const DEADLY = `The server died ${MAX_DEATHS} times while it worked on this, perhaps for lack of memory. Check its log, then retry.`;

/** Runs the stages' jobs, and decides what each fault means for its title. */
export class Workers implements Service {
  private readonly dispatcher: Dispatcher;
  private readonly deaths: DeathCount;
  private readonly lock = new JobLock();
  private readonly room: StoreRoom;
  private readonly speed: WorkerSpeed;
  private readonly workers: Service[];

  constructor(
    private readonly parts: WorkerParts,
    jobsAtOnce: number,
  ) {
    this.deaths = new DeathCount(parts.store);
    this.room = new StoreRoom(parts);
    this.speed = new WorkerSpeed(parts);
    this.dispatcher = new Dispatcher(parts);
    this.workers = STAGES.map((stage) =>
      parts.jobs.work(stage.job, Math.ceil(stage.shareOfJobs * jobsAtOnce), ({ titleId }, job) =>
        this.handle(stage, titleId, job),
      ),
    );
  }

  async stop(): Promise<void> {
    await stopAll([this.dispatcher, ...this.workers]);
    this.room.stop();
    await this.speed.stop();
    await this.deaths.erase();
  }

  private async handle(stage: Stage, titleId: string, job: JobContext): Promise<void> {
    const stored = await this.parts.catalogue.refresh(titleId);
    if (!stored || stageOf(stored) !== stage) return;
    const title = subjectOf(stored);
    const isWanted = (now: Title): boolean => {
      const { pending, attempt, edition } = subjectOf(now);
      return pending && attempt === title.attempt && edition === title.edition;
    };
    const result = await whileWanted(
      this.parts,
      { kind: stage.job.name, titleId, context: job, isWanted },
      (signal) => {
        this.dispatcher.jobStarted(titleId);
        return this.attempt(stage, this.workOn(title, job, signal));
      },
    );
    this.dispatcher.jobEnded(titleId, result);
    job.signal.throwIfAborted();
  }

  private async attempt(stage: Stage, work: TitleWork): Promise<JobResult> {
    const { log } = this.parts.telemetry;
    const about = { titleId: work.title.id, name: work.title.sourceName };
    try {
      if (!(await this.room.claim(work))) return 'postponed';
      await this.runUnlessDeadly(stage, work).finally(() => this.room.release(work.title.id));
      if (work.title.status !== 'ready' && stage !== REENCODE) log.info(about, 'Ready to play');
      return 'done';
    } catch (err) {
      if (work.signal.aborted) return 'stopped';
      const tries = triesAllowed(err, work.title);
      const isSpent = tries < Infinity && this.dispatcher.countTry(work.title.id) >= tries;
      if (isSpent && (await this.fail(stage, work, err))) {
        log[err instanceof Refusal ? 'warn' : 'error']({ ...about, err }, 'Could not import');
        return 'failed';
      }
      log.warn({ ...about, err }, 'The import will be tried again');
      work.report('Waiting to be tried again', 0);
      return 'postponed';
    }
  }

  private async runUnlessDeadly(stage: Stage, work: TitleWork): Promise<void> {
    const marks = await this.deaths.marksAgainst(work.title);
    if (marks.length >= MAX_DEATHS) throw new Refusal('invalid', DEADLY);
    const alone = marks.length >= DEATHS_UNTIL_ALONE;
    if (alone) work.report('Waiting to run alone', 0);
    const run = (): Promise<void> => this.speed.measure(work, () => stage.run(work));
    await this.lock.take(alone, work.signal, () => this.deaths.whileMarked(work.title, run));
    await this.deaths.erase(marks);
  }

  /** False if even that cannot be stored. A title that plays already goes on playing. */
  private async fail(stage: Stage, work: TitleWork, fault: unknown): Promise<boolean> {
    // They may be what filled the disk, or have been read from a file that was changing.
    await clearPieces(work.store, work.title.id);
    try {
      if (stage === REPLACE || stage === REENCODE) {
        await work.catalogue.editions.fail(work.title.id, work.title.edition, explain(fault));
        return true;
      }
      const request = stage === BURN && nextBurn(work.title);
      if (request) {
        await work.catalogue.burns.end(work.title.id, request, explain(fault));
        return true;
      }
      const plays = (await work.catalogue.refresh(work.title.id))?.status === 'ready';
      if (plays) work.warnings.add(`It is not finished: ${explain(fault)}`);
      await record(work, { status: plays ? 'ready' : 'failed', error: plays ? null : explain(fault), complete: true });
      return true;
    } catch {
      return false;
    }
  }

  private workOn(title: Title, job: JobContext, signal: AbortSignal): TitleWork {
    const kept = title.status === 'ready' ? title.importWarnings.filter((text) => !tellsOf('unfinished', text)) : [];
    return {
      ...this.parts,
      ladder: (title.replacement?.error === null && title.replacement.reencode?.ladder) || this.parts.ladder,
      priority: 'soon',
      signal,
      title,
      warnings: new Set(kept),
      trackSeconds: [],
      report: reporterFor(this.parts, title.id, job),
    };
  }
}
