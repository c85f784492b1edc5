import { InputInDoubt, inSoftware, MachineFault, ProgramFailed } from '@spancast/ffmpeg';
import type { TitleWork } from '../jobs/work.ts';
import { BadPiece } from './piece-check.ts';

/** Pieces and hardware only save time. What fails with either is done again without it, before anything is blamed. */
export async function withFallbacks(work: TitleWork, encode: (work: TitleWork) => Promise<void>): Promise<void> {
  try {
    await encode(work);
  } catch (err) {
    work.signal.throwIfAborted();
    const { ffmpeg, title, telemetry } = work;
    const about = { titleId: title.id, err };
    if (err instanceof BadPiece) {
      telemetry.log.warn(about, 'The title is encoded in one piece instead');
      return withFallbacks({ ...work, pieceSeconds: Infinity }, encode);
    }
    const isFfmpegs = err instanceof ProgramFailed || err instanceof InputInDoubt || err instanceof MachineFault;
    if (!isFfmpegs || ffmpeg.encoder.name === 'x264') throw err;
    telemetry.log.warn(about, `The title is encoded with x264 instead of ${ffmpeg.encoder.name}`);
    return withFallbacks({ ...work, ffmpeg: { ...ffmpeg, encoder: inSoftware(ffmpeg.encoder) } }, encode);
  }
}
