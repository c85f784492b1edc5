import { join } from 'node:path';
import { type Title, type Transcription, wantsTranscript } from '@spancast/catalogue';
import { sleep } from '@spancast/clock';
import { type JobContext, messageOf, Refusal, type Service } from '@spancast/contracts';
import type { Ffmpeg } from '@spancast/ffmpeg';
import { observed } from '@spancast/telemetry';
import { Whisper, WhisperNotReady } from '@spancast/whisper';
import { explain, triesAllowed } from '../jobs/faults.ts';
import { reporterFor, whileWanted } from '../jobs/title-job.ts';
import type { IngestMetrics, JobResult } from '../metrics.ts';
import type { IngestParts } from '../parts.ts';
import { storeAutomaticSubtitles } from './automatic-subtitles.ts';
import { queueTranscripts, TRANSCRIBE_JOB } from './transcript-queue.ts';

const STEP = 'Making subtitles';
/** A try is counted as it begins, so one that takes the whole process down counts too. */
const MAX_TRIES = 5;
const KEEPS_STOPPING = `Speech recognition stopped ${MAX_TRIES} times, perhaps for lack of memory. Check the server's log, then retry.`;
const PAUSE_AFTER_FAULT_MS = 5000;
const PREPARE_PAUSE_MS = { first: 10_000, most: 3600_000 };

/**
 * Makes automatic subtitles, for one title at a time. It takes jobs only while Whisper is known to load, so a wrong
 * model or a missing runtime touches no title, and leaves the jobs to a cluster's other workers.
 */
export class Transcriber implements Service {
  private readonly whisper: Whisper;
  private readonly stopping = new AbortController();
  /** Present while jobs are taken. Aborting it has Whisper prepared again. */
  private ready: AbortController | undefined;
  private readonly running: Promise<void>;

  constructor(
    private readonly parts: IngestParts & { readonly ffmpeg: Ffmpeg; readonly metrics: IngestMetrics },
    private readonly model: string,
  ) {
    const { log, meter } = parts.telemetry;
    const dir = join(parts.dataDir ?? parts.scratchDir, 'whisper');
    this.whisper = new Whisper({ model, dir, cpus: parts.ffmpeg.resources.cpus, clock: parts.clock, log });
    observed(meter).gauge('spancast_ingest_whisper_ready', 'Whether Whisper is installed and its model loads', () =>
      this.ready ? 1 : 0,
    );
    this.running = this.run();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    this.ready?.abort();
    await this.running;
  }

  private async run(): Promise<void> {
    const { clock, telemetry } = this.parts;
    const { signal } = this.stopping;
    for (let pauseMs = PREPARE_PAUSE_MS.first; !signal.aborted;) {
      try {
        await this.whisper.prepare(signal);
        signal.throwIfAborted();
        pauseMs = PREPARE_PAUSE_MS.first;
        await this.takeJobs();
      } catch (fault) {
        if (this.stopping.signal.aborted) return;
        pauseMs = Math.min(2 * pauseMs, PREPARE_PAUSE_MS.most);
        telemetry.log.error({ againInSeconds: pauseMs / 1000 }, `No automatic subtitles are made. ${messageOf(fault)}`);
      }
      await sleep(clock, pauseMs, signal);
    }
  }

  private async takeJobs(): Promise<void> {
    const { jobs, telemetry } = this.parts;
    const { signal } = (this.ready = new AbortController());
    telemetry.log.info({ model: this.model }, 'Whisper is ready');
    const worker = jobs.work(TRANSCRIBE_JOB, 1, ({ titleId }, job) => this.handle(titleId, job));
    await queueTranscripts(this.parts, signal);
    this.ready = undefined;
    await worker.stop();
  }

  private async handle(titleId: string, job: JobContext): Promise<void> {
    const { catalogue, clock } = this.parts;
    const title = await catalogue.refresh(titleId);
    if (!title || !wantsTranscript(title)) return;
    const isWanted = (now: Title): boolean => now.edition === title.edition && wantsTranscript(now);
    const result = await whileWanted(
      this.parts,
      { kind: TRANSCRIBE_JOB.name, titleId, context: job, isWanted },
      (signal) => this.attempt(title, job, signal),
    );
    if (result === 'postponed') await sleep(clock, PAUSE_AFTER_FAULT_MS, job.signal);
    job.signal.throwIfAborted();
  }

  private async attempt(title: Title, job: JobContext, signal: AbortSignal): Promise<JobResult> {
    const { log } = this.parts.telemetry;
    const about = { titleId: title.id, name: title.sourceName };
    const before = title.transcription?.tries ?? 0;
    const note = (state: Transcription['state'], tries: number, error: string | null = null): Promise<Title> =>
      this.parts.catalogue.transcriptions.note(title.id, { sourceEdition: title.sourceEdition, state, tries, error });
    try {
      if (before >= MAX_TRIES) throw new Refusal('invalid', KEEPS_STOPPING);
      await note('running', before + 1);
      const reportStep = reporterFor(this.parts, title.id, job);
      const report = (share: number): void => reportStep(STEP, share);
      report(0);
      await storeAutomaticSubtitles({ ...this.parts, whisper: this.whisper, priority: 'idle', signal, title, report });
      const { subtitles } = await note('done', before + 1);
      log.info(about, subtitles.some(({ automatic }) => automatic) ? 'Made subtitles' : 'Found no speech');
      return 'done';
    } catch (err) {
      if (err instanceof WhisperNotReady) this.ready?.abort();
      const isExcused = signal.aborted || err instanceof WhisperNotReady || triesAllowed(err, title) === Infinity;
      const tries = isExcused ? before : before + 1;
      const isSpent = !isExcused && tries >= MAX_TRIES;
      const error = err instanceof Refusal ? explain(err) : KEEPS_STOPPING;
      // If the title is gone there is nothing to note, and if the store is away the try counts.
      await (isSpent ? note('failed', tries, error) : note('waiting', tries)).catch(() => undefined);
      if (signal.aborted) return 'stopped';
      if (isSpent) log.error({ ...about, err }, 'Could not make subtitles');
      else log.warn({ ...about, err }, 'The subtitles will be tried again');
      return isSpent ? 'failed' : 'postponed';
    }
  }
}
