import { Misaligned } from '@spancast/cmaf';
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
    const mayBeEncoders = [ProgramFailed, InputInDoubt, MachineFault, Misaligned].some((kind) => err instanceof kind);
    if (!mayBeEncoders || ffmpeg.encoder.name === 'x264') throw err;
    telemetry.log.warn(about, `The title is encoded with x264 instead of ${ffmpeg.encoder.name}`);
    return withFallbacks({ ...work, ffmpeg: { ...ffmpeg, encoder: inSoftware(ffmpeg.encoder) } }, encode);
  }
}
