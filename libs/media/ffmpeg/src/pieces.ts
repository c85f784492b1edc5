import { deviceArgs } from './encoders.ts';
import { perSecond } from './frame-rate.ts';
import { inputArgs } from './input.ts';
import { runLimitMs } from './limits.ts';
import type { Media } from './probe.ts';
import { type Output, type RunContext, runFfmpeg } from './run.ts';
import { threadArgs, threadsFor } from './threads.ts';
import { gopFramesOf, type Piece, type VideoEncoding } from './video-encoding.ts';

/** Long enough that starting FFmpeg and decoding up to the first frame cost little. */
const PIECE_SECONDS = 60;
const MIN_PIECES = 3;
const MAX_PIECES = 240;
/** FFmpeg 5 would replace an offset of exactly a transport stream's start with that of the one stream that is read. */
const NUDGE_SECONDS = 1e-6;

/** Cuts a title at key frames of its renditions, into none if it is short. */
export function planPieces(lengthSeconds: number, encoding: VideoEncoding, usualSeconds = PIECE_SECONDS): Piece[] {
  const leastSeconds = Math.max(usualSeconds, lengthSeconds / MAX_PIECES);
  const starts = [0];
  for (const seconds of keyFrameTimes(encoding, lengthSeconds - leastSeconds / 2)) {
    if (seconds - (starts.at(-1) ?? 0) >= leastSeconds && starts.length < MAX_PIECES) starts.push(seconds);
  }
  if (starts.length < MIN_PIECES) return [];
  return starts.map((fromSeconds, number) => ({ fromSeconds, toSeconds: starts[number + 1] }));
}

/** The most that an encoding holds in the store at one time: a long title's pieces stay until they are joined. */
export function peakBytesOf(storedBytes: number, lengthSeconds = 0): number {
  return lengthSeconds > (MIN_PIECES - 0.5) * PIECE_SECONDS ? 2 * storedBytes : storedBytes;
}

/** The part of an encoding that makes one piece. */
export function withinPiece({ rung, keyFrames }: VideoEncoding, piece: Piece): VideoEncoding {
  if ('everySeconds' in keyFrames) return { rung, keyFrames, piece };
  const { fromSeconds, toSeconds = Infinity } = piece;
  return {
    rung,
    keyFrames: { atSeconds: keyFrames.atSeconds.filter((at) => at >= fromSeconds && at < toSeconds) },
    piece,
  };
}

/**
 * Reads the file from `prerollSeconds` before a piece, and until its outputs have their frames. The clock starts where
 * it does in `convert`, so each frame is chosen and timed as in a reading of the whole.
 */
export function convertPiece(
  context: RunContext,
  media: Media,
  { fromSeconds, toSeconds = media.durationSeconds }: Piece,
  prerollSeconds: number,
  outputs: readonly Output[],
): Promise<void> {
  const seekSeconds = media.originSeconds + fromSeconds - prerollSeconds;
  const args = [
    ...[...deviceArgs(context.ffmpeg.encoder), ...threadArgs(threadsFor(context.ffmpeg, media.video))],
    ...['-copyts', '-itsoffset', (-media.clockStartSeconds - NUDGE_SECONDS).toFixed(6)],
    ...(fromSeconds > 0 && seekSeconds > 0 ? ['-noaccurate_seek', '-ss', seekSeconds.toFixed(3)] : []),
    ...inputArgs(media),
  ];
  return runFfmpeg(context, { args, outputs, limitMs: runLimitMs(toSeconds && toSeconds - fromSeconds) });
}

function keyFrameTimes({ rung, keyFrames }: VideoEncoding, untilSeconds: number): readonly number[] {
  if ('atSeconds' in keyFrames) return keyFrames.atSeconds.filter((seconds) => seconds < untilSeconds);
  const gopSeconds = gopFramesOf(rung.frameRate, keyFrames.everySeconds) / perSecond(rung.frameRate);
  return Array.from({ length: Math.ceil(untilSeconds / gopSeconds) }, (_, number) => number * gopSeconds);
}
