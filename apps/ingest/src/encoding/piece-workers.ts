import { setMaxListeners } from 'node:events';
import { isAtWork, type Title } from '@spancast/catalogue';
import { sleep } from '@spancast/clock';
import { type JobContext, type Service, stopAll } from '@spancast/contracts';
import { type Encoder, type Ffmpeg, inSoftware, probe, type RunContext } from '@spancast/ffmpeg';
import { lendSource } from '../jobs/source-file.ts';
import { subjectOf } from '../jobs/stages.ts';
import { whileWanted } from '../jobs/title-job.ts';
import type { WorkerParts } from '../jobs/work.ts';
import { encodePiece, PIECE_JOBS, type PieceJob } from './piece-job.ts';

/** The next piece is most likely of the same title, whose upload is not to be copied out again. */
const KEEP_SOURCE_MS = 5000;

/** Encodes pieces of any title. It judges no fault: the title's own job makes a piece that fails here. */
export class PieceWorkers implements Service {
  private readonly workers: Service[];
  private readonly stopping = new AbortController();
  private readonly loans = new Set<Promise<void>>();

  constructor(
    private readonly parts: WorkerParts,
    concurrency: number,
  ) {
    // Each piece of the last few seconds listens.
    setMaxListeners(0, this.stopping.signal);
    this.workers = (['soon', 'idle'] as const).map((priority) =>
      parts.jobs.work(PIECE_JOBS[priority], concurrency, (piece, job) => this.handle(priority, piece, job)),
    );
  }

  async stop(): Promise<void> {
    await stopAll(this.workers);
    this.stopping.abort();
    await Promise.all(this.loans);
  }

  private async handle(priority: RunContext['priority'], piece: PieceJob, job: JobContext): Promise<void> {
    const { catalogue, telemetry } = this.parts;
    const { titleId, number } = piece;
    const isWanted = (now: Title): boolean => isAtWork(now) && subjectOf(now).edition === piece.edition;
    const title = await catalogue.refresh(titleId);
    if (!title || !isWanted(title)) return;
    const kind = PIECE_JOBS[priority].name;
    await whileWanted(this.parts, { kind, titleId, context: job, isWanted }, async (signal) => {
      try {
        await this.encode(subjectOf(title), piece, { priority, signal });
        return 'done';
      } catch (err) {
        if (signal.aborted) return 'stopped';
        telemetry.log.warn({ err, titleId, number }, "A piece is left to its title's own job");
        return 'postponed';
      }
    });
    job.signal.throwIfAborted();
  }

  private encode(title: Title, piece: PieceJob, run: Pick<RunContext, 'priority' | 'signal'>): Promise<void> {
    const { ffmpeg, clock } = this.parts;
    const work = {
      ...this.parts,
      ...run,
      title,
      ffmpeg: { ...ffmpeg, encoder: encoderFor(piece, ffmpeg) },
      doubtsInput: true,
    };
    return new Promise((resolve, reject) => {
      const loan = lendSource(work, async (path) => {
        await encodePiece(work, await probe(work, path), piece);
        resolve();
        await sleep(clock, KEEP_SOURCE_MS, this.stopping.signal);
      })
        .catch(reject)
        .finally(() => this.loans.delete(loan));
      this.loans.add(loan);
    });
  }
}

function encoderFor({ ffmpegVersion, encoder: asked }: PieceJob, { version, encoder: own }: Ffmpeg): Encoder {
  if (ffmpegVersion !== version) throw new Error(`It needs ${ffmpegVersion}`);
  if (asked.name === 'x264') return inSoftware(asked);
  if (asked.name !== own.name || asked.aimsAtBitRate !== own.aimsAtBitRate) throw new Error(`It needs ${asked.name}`);
  return own;
}
