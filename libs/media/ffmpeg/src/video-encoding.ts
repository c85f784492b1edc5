import { colourArgs, colourFilters } from './colour.ts';
import { encoderArgs, uploadFilters } from './encoders.ts';
import { fitInto } from './fit.ts';
import { type FrameRate, perSecond } from './frame-rate.ts';
import { maxBitsPerSecond, type Rung } from './ladder.ts';
import type { Ffmpeg } from './locate.ts';
import { evenTimes } from './picture-order.ts';
import { encoderThreadsFor } from './threads.ts';
import type { PictureTiming } from './timing.ts';
import type { VideoSource } from './video-source.ts';

/** A part of a title that starts at a key frame. The last has no end. */
export interface Piece {
  readonly fromSeconds: number;
  readonly toSeconds?: number | undefined;
}

export interface VideoEncoding {
  readonly rung: Rung;
  readonly keyFrames: { readonly everySeconds: number } | { readonly atSeconds: readonly number[] };
  /** Only these frames, at the times that they have in the whole. The input must be read by `convertPiece`. */
  readonly piece?: Piece | undefined;
}

/** H.264 High, 8-bit 4:2:0, progressive, upright, in square pixels and at a constant rate from the title's start. */
export function encodingArgs(
  ffmpeg: Ffmpeg,
  video: VideoSource,
  timing: PictureTiming,
  encoding: VideoEncoding,
): string[] {
  const filters = [...pictureFilters(ffmpeg, video, timing, encoding), ...uploadFilters(ffmpeg.encoder)];
  return ['-vf', filters.join(','), ...compressionArgs(ffmpeg, video, encoding)];
}

/** From the source's pictures to the rung's, on the title's timeline. `uploadFilters` must follow. */
export function pictureFilters(
  ffmpeg: Ffmpeg,
  video: VideoSource,
  timing: PictureTiming,
  encoding: VideoEncoding,
): string[] {
  const { rung, piece } = encoding;
  const fit = fitInto(rung, video);
  const holdsLastPicture =
    timing.videoShortfallSeconds > 1 && ffmpeg.filters.has('tpad') && piece?.toSeconds === undefined;
  return [
    ...(video.unorderedFrames ? [evenTimes(video.frameRate, video.unorderedFrames)] : []),
    `setpts=PTS-(${(timing.originSeconds + video.lagSeconds).toFixed(6)})/TB`,
    'yadif=deint=interlaced',
    `fps=${asFraction(rung.frameRate)}`,
    ...(piece ? [trimTo(piece, rung.frameRate)] : []),
    ...colourFilters(ffmpeg, video, fit.size),
    fit.pad,
    'setsar=1',
    ...(holdsLastPicture ? [`tpad=stop_mode=clone:stop_duration=${timing.videoShortfallSeconds.toFixed(3)}`] : []),
  ];
}

/** All that follows the filters. */
export function compressionArgs(ffmpeg: Ffmpeg, video: VideoSource, encoding: VideoEncoding): string[] {
  const { rung, keyFrames, piece } = encoding;
  // A constant rate fills in from zero, which only the first piece may do.
  const pace = piece?.fromSeconds ? ['passthrough'] : ['cfr', '-r', asFraction(rung.frameRate)];
  return [
    ...[ffmpeg.frameRateOption, ...pace],
    ...encoderArgs(ffmpeg.encoder, {
      maxBitsPerSecond: maxBitsPerSecond(rung),
      gopFrames: 'everySeconds' in keyFrames ? gopFramesOf(rung.frameRate, keyFrames.everySeconds) : undefined,
      threads: encoderThreadsFor(ffmpeg, video),
    }),
    ...('atSeconds' in keyFrames ? ['-force_key_frames', forcedTimes(keyFrames.atSeconds, rung.frameRate)] : []),
    ...colourArgs(video),
  ];
}

/** Even, so that a rung at half the rate has a frame at every cut. */
export function gopFramesOf(frameRate: FrameRate, seconds: number): number {
  return 2 * Math.round((seconds * perSecond(frameRate)) / 2);
}

export function frameAt(frameRate: FrameRate, seconds: number): number {
  return Math.round(seconds * perSecond(frameRate));
}

/** After `fps`, a frame's time is its number. */
function trimTo({ fromSeconds, toSeconds }: Piece, frameRate: FrameRate): string {
  const end = toSeconds === undefined ? '' : `:end_pts=${frameAt(frameRate, toSeconds)}`;
  return `trim=start_pts=${frameAt(frameRate, fromSeconds)}${end}`;
}

/** Just before the nearest frame: FFmpeg 5 takes the frame nearest to a time, and FFmpeg 6 the first that follows it. */
function forcedTimes(timesSeconds: readonly number[], frameRate: FrameRate): string {
  return timesSeconds.map((at) => Math.floor((frameAt(frameRate, at) / perSecond(frameRate)) * 1000) / 1000).join(',');
}

function asFraction({ frames, seconds }: FrameRate): string {
  return `${frames}/${seconds}`;
}
