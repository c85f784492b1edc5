import { createHash } from 'node:crypto';
import { sleep } from '@spancast/clock';
import {
  convert,
  findPreroll,
  type Media,
  type Output,
  planPieces,
  ProgramFailed,
  type VideoEncoding,
  withinPiece,
} from '@spancast/ffmpeg';
import type { TitleWork } from '../jobs/work.ts';
import { HeldOutput } from './held-output.ts';
import { BadPiece, joinPieces } from './piece-check.ts';
import { encodePiece, PIECE_JOBS, type PieceJob } from './piece-job.ts';
import { clearPieces, PieceStore } from './piece-store.ts';

/** Enough that a worker who falls idle finds one, and few enough that titles take turns. */
const MAX_WAITING_JOBS = 4;
const POLL_MS = 200;

/** What one pass over a file makes. */
export interface Outputs {
  /** One for each encoding. Their arguments are not used. */
  readonly video: readonly Output[];
  /** These end only once the video has. */
  readonly sounds?: readonly Output[];
  readonly others?: readonly Output[];
}

/**
 * Has a long title encoded in pieces by every worker, and joins them. The store says which pieces are made, so a job
 * that starts again goes on from there. A piece that the queue does not bring is encoded here, and so any fault that
 * counts is met by the title's own job.
 */
export class SplitEncoding {
  private constructor(
    private readonly work: TitleWork,
    private readonly media: Media,
    private readonly jobs: readonly PieceJob[],
    private readonly stored: PieceStore,
  ) {}

  /** Undefined for a title that is better encoded whole. The encodings share their key frames; the length is that of the source's pictures. */
  static async plan(
    work: TitleWork,
    media: Media,
    encodings: readonly VideoEncoding[],
    lengthSeconds: number,
  ): Promise<SplitEncoding | undefined> {
    const { title, ffmpeg } = work;
    const { videoShortfallSeconds } = media;
    const pieces = encodings[0] ? planPieces(lengthSeconds, encodings[0], work.pieceSeconds) : [];
    const prerollSeconds = pieces.length > 0 ? await findPreroll(work, media) : undefined;
    if (prerollSeconds === undefined) return undefined;
    const { name, preset, aimsAtBitRate = false } = ffmpeg.encoder;
    const shared = {
      ...{ titleId: title.id, edition: title.edition, prerollSeconds, videoShortfallSeconds },
      ...{ ffmpegVersion: ffmpeg.version, encoder: { name, preset, aimsAtBitRate } },
    };
    const recipe = JSON.stringify([shared, title.source, pieces, encodings]);
    const set = { ...shared, setId: createHash('sha256').update(recipe).digest('hex').slice(0, 16) };
    const jobs = pieces.map((piece, number) => ({
      ...{ ...set, number, piece },
      encodings: encodings.map((encoding) => withinPiece(encoding, piece)),
    }));
    return new SplitEncoding(work, media, jobs, new PieceStore(work.store, set));
  }

  /** Stands in for `convert`. All but the video is made here meanwhile. */
  async convert(step: string, { video, sounds = [], others = [] }: Outputs): Promise<void> {
    const { work, media, stored } = this;
    const held = sounds.map((sound) => new HeldOutput(sound, work.scratchDir));
    const rest = [...held, ...others];
    try {
      await together(work, [
        (each) => this.makePieces(each, step),
        (each) => (rest.length > 0 ? convert(each, media, rest) : Promise.resolve()),
      ]);
      const joined = (rendition: number): AsyncIterable<Buffer> =>
        joinPieces(this.jobs.map(({ number }) => stored.read(number, rendition)));
      await together(work, [
        ...video.map(
          (output, rendition) => (each: TitleWork) => output.consume(abortable(joined(rendition), each.signal)),
        ),
        ...held.map((sound) => () => sound.release()),
      ]);
    } catch (fault) {
      if (fault instanceof BadPiece) await this.clear();
      throw fault;
    } finally {
      await Promise.all(held.map((sound) => sound.close()));
    }
  }

  /** Once the tracks are listed. */
  clear(): Promise<void> {
    return clearPieces(this.work.store, this.work.title.id);
  }

  private async makePieces(work: TitleWork, step: string): Promise<void> {
    const { jobs: queue, clock, signal } = work;
    const kind = PIECE_JOBS[work.priority];
    const renditions = this.jobs[0]?.encodings.length ?? 0;
    const finished = await this.stored.finished(renditions);
    const unqueued = this.jobs.filter(({ number }) => !finished.has(number));
    const queued = new Set<PieceJob>();
    const idOf = ({ titleId, setId, number }: PieceJob): string => `${titleId}-${setId}-${number}`;
    const isMade = async ({ number }: PieceJob): Promise<boolean> =>
      (await this.stored.finished(renditions, number)).size > 0;
    // While the queue is out of reach, every job seems to have ended with nothing.
    const stateOf = async (job: PieceJob): Promise<string | undefined> =>
      (await queue.status(kind, idOf(job)).catch(() => undefined))?.state;

    while (unqueued.length + queued.size > 0) {
      signal.throwIfAborted();
      work.report(step, 1 - (unqueued.length + queued.size) / this.jobs.length);
      const states = await Promise.all([...queued].map(async (job) => ({ job, state: await stateOf(job) })));
      const waiting = states.filter(({ state }) => state === 'waiting').length;
      for (const job of unqueued.splice(0, Math.max(0, MAX_WAITING_JOBS - waiting))) {
        queued.add(job);
        await queue.add(kind, idOf(job), job).catch(() => undefined);
      }
      const ended = states.filter(({ state }) => state !== 'waiting' && state !== 'running');
      if (ended.length === 0) await sleep(clock, POLL_MS, signal);
      const missing: PieceJob[] = [];
      for (const { job } of ended) {
        queued.delete(job);
        if (!(await isMade(job))) missing.push(job);
      }
      const [own, ...again] = missing;
      unqueued.unshift(...again);
      if (own) await this.encodeHere(work, own);
    }
  }

  /** FFmpeg gives up on a run that is mostly damage, or has no picture, as one piece of a usable file may be. */
  private async encodeHere(work: TitleWork, job: PieceJob): Promise<void> {
    try {
      await encodePiece(work, this.media, job);
    } catch (fault) {
      // Hardware gives way to x264 first.
      if (!(fault instanceof ProgramFailed) || job.encoder.name !== 'x264') throw fault;
      throw new BadPiece('could not be encoded alone', { cause: fault });
    }
  }
}

/** The first fault stops the others, and is thrown once they have stopped. */
async function together(work: TitleWork, tasks: readonly ((work: TitleWork) => Promise<unknown>)[]): Promise<void> {
  const faults = new AbortController();
  const each = { ...work, signal: AbortSignal.any([work.signal, faults.signal]) };
  await Promise.all(tasks.map((task) => task(each).catch((fault: unknown) => faults.abort(fault))));
  faults.signal.throwIfAborted();
}

async function* abortable(chunks: AsyncIterable<Buffer>, signal: AbortSignal): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    signal.throwIfAborted();
    yield chunk;
  }
}
