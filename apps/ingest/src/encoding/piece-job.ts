import { TITLE_ID } from '@spancast/catalogue';
import type { JobKind } from '@spancast/contracts';
import { convertPiece, encodedVideoArgs, HARDWARE, type Media, PRESETS, type RunContext } from '@spancast/ffmpeg';
import { z } from 'zod';
import type { TitleWork } from '../jobs/work.ts';
import { checkedPiece } from './piece-check.ts';
import { PieceStore } from './piece-store.ts';

const Rung = z.object({
  width: z.int().positive(),
  height: z.int().positive(),
  frameRate: z.object({ frames: z.number().positive(), seconds: z.number().positive() }),
});
const KeyFrames = z.union([
  z.object({ everySeconds: z.number().positive() }),
  z.object({ atSeconds: z.array(z.number()).readonly() }),
]);

/** It holds no path and no argument: a worker finds the source by the title, and makes up its own command. */
const PieceJob = z.object({
  titleId: z.string().regex(TITLE_ID),
  edition: z.string(),
  /** Names the set of pieces that this one belongs to. */
  setId: z.string().regex(/^[0-9a-f]{16}$/),
  number: z.int().nonnegative(),
  /** Pieces join only if they were all made alike. */
  ffmpegVersion: z.string(),
  encoder: z.object({ name: z.enum(['x264', ...HARDWARE]), preset: z.enum(PRESETS), aimsAtBitRate: z.boolean() }),
  piece: z.object({ fromSeconds: z.number().nonnegative(), toSeconds: z.number().optional() }),
  prerollSeconds: z.number(),
  videoShortfallSeconds: z.number(),
  encodings: z.array(z.object({ rung: Rung, keyFrames: KeyFrames })),
});
export type PieceJob = z.infer<typeof PieceJob>;

/** A queue for each priority, so that a new title's pieces never wait behind an old one's lower rungs. */
export const PIECE_JOBS: Record<RunContext['priority'], JobKind<PieceJob>> = {
  soon: { name: 'piece', schema: PieceJob, attempts: 1 },
  idle: { name: 'lower-piece', schema: PieceJob, attempts: 1 },
};

/** Encodes one piece of every rendition, in one decoding of that part of the source. */
export async function encodePiece(
  work: RunContext & Pick<TitleWork, 'store'>,
  media: Media,
  job: PieceJob,
): Promise<void> {
  const { video } = media;
  if (!video) throw new Error('The source has no video');
  const { piece, videoShortfallSeconds } = job;
  const stored = new PieceStore(work.store, job);
  const outputs = job.encodings.map((encoding, rendition) => ({
    args: encodedVideoArgs(work.ffmpeg, video, { ...media, videoShortfallSeconds }, { ...encoding, piece }),
    consume: (chunks: AsyncIterable<Buffer>) =>
      stored.put(job.number, rendition, checkedPiece(chunks, encoding.rung, piece)),
  }));
  await convertPiece(work, media, piece, job.prerollSeconds, outputs);
}
