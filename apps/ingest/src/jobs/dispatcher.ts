import { isAtWork, type Title } from '@spancast/catalogue';
import { sleep } from '@spancast/clock';
import type { Service } from '@spancast/contracts';
import type { JobResult } from '../metrics.ts';
import type { IngestParts } from '../parts.ts';
import { type Stage, stageOf, STAGES } from './stages.ts';

const SWEEP_EVERY_MS = 3000;
const MIN_SWEEP_GAP_MS = 200;
/** Queues are kept short, so an upload does not wait behind the whole of a large folder. */
const MAX_QUEUED = 32;
const MAX_PAUSE_MS = 60_000;

/** Queues whatever the catalogue says is pending, so a wiped queue or a killed worker loses nothing. */
export class Dispatcher implements Service {
  private readonly postponed = new Map<string, { pauseMs: number; untilMs: number }>();
  private readonly tries = new Map<string, number>();
  private readonly busy = new Set<string>();
  private readonly stopping = new AbortController();
  private wake = new AbortController();
  private readonly stopListening: () => void;
  private readonly running: Promise<void>;

  constructor(private readonly parts: Pick<IngestParts, 'catalogue' | 'jobs' | 'clock' | 'telemetry'>) {
    this.stopListening = parts.catalogue.onChange((id) => {
      const title = parts.catalogue.get(id);
      if (!title || !isAtWork(title)) this.forget(id);
      else if (title.status === 'queued' || title.replacement || title.burns.length > 0) this.wake.abort();
    });
    this.running = this.run();
  }

  jobStarted(titleId: string): void {
    this.busy.add(titleId);
  }

  /** Counts a try that failed, and returns how many have in a row. */
  countTry(titleId: string): number {
    const tries = (this.tries.get(titleId) ?? 0) + 1;
    this.tries.set(titleId, tries);
    return tries;
  }

  jobEnded(titleId: string, result: JobResult): void {
    this.busy.delete(titleId);
    const pauseMs = Math.min(MAX_PAUSE_MS, 2 * (this.postponed.get(titleId)?.pauseMs ?? 500));
    if (result === 'postponed') this.postponed.set(titleId, { pauseMs, untilMs: this.parts.clock.nowMs() + pauseMs });
    else this.forget(titleId);
    this.wake.abort();
  }

  async stop(): Promise<void> {
    this.stopListening();
    this.stopping.abort();
    this.wake.abort();
    await this.running;
  }

  private forget(titleId: string): void {
    this.postponed.delete(titleId);
    this.tries.delete(titleId);
  }

  private async run(): Promise<void> {
    const { clock, telemetry } = this.parts;
    for (let wasFailing = false; !this.stopping.signal.aborted;) {
      this.wake = new AbortController();
      try {
        await this.sweep();
        wasFailing = false;
      } catch (err) {
        if (!wasFailing) telemetry.log.warn({ err }, 'Imports wait for the job queue');
        wasFailing = true;
      }
      await sleep(clock, MIN_SWEEP_GAP_MS, this.stopping.signal);
      await sleep(clock, SWEEP_EVERY_MS - MIN_SWEEP_GAP_MS, this.wake.signal);
    }
  }

  private async sweep(): Promise<void> {
    const { catalogue, jobs, clock } = this.parts;
    const isDue = ({ id }: Title): boolean =>
      !this.busy.has(id) && (this.postponed.get(id)?.untilMs ?? 0) <= clock.nowMs();
    const due = new Map<Stage | undefined, Title[]>(STAGES.map((stage) => [stage, []]));
    for (const title of catalogue.titles.all()) {
      const titles = due.get(stageOf(title));
      if (titles && titles.length < MAX_QUEUED && isDue(title)) titles.push(title);
    }
    for (const stage of STAGES) {
      for (const { id } of due.get(stage) ?? []) await jobs.add(stage.job, id, { titleId: id });
    }
  }
}
