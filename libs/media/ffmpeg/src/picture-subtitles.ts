import { z } from 'zod';
import { outputColours } from './colour.ts';
import { uploadFilters } from './encoders.ts';
import { even, SAME_SHAPE, type Size } from './fit.ts';
import { type Input, inputArgs } from './input.ts';
import { MAX_PICTURE_PIXELS } from './limits.ts';
import type { Ffmpeg } from './locate.ts';
import { ask, type NamedSource, namesOf, type ProbeReport, type StreamReport } from './probe-report.ts';
import type { RunContext } from './run.ts';
import type { Timing } from './timing.ts';
import { compressionArgs, pictureFilters, type VideoEncoding } from './video-encoding.ts';
import type { VideoSource } from './video-source.ts';

// Picture subtitles are placed on a canvas: the whole screen of their disc or broadcast. The video that comes with them
// may since have been scaled, or have lost its black bars, in which subtitles often lie.

export const PICTURE_SUBTITLES = /^(dvd_subtitle|hdmv_pgs_subtitle|dvb_subtitle)$/;

const DVB_CANVAS = { width: 720, height: 576 };
/** A standard-definition screen is 4:3 or 16:9, and this lies between. */
const WIDE_SHAPE = 1.55;
/** No film is so much narrower or wider than its screen. */
const MAX_BARS_FACTOR = 2;

export interface PictureSubtitleSource extends NamedSource {
  readonly forced: boolean;
  /** If the file's header gives it. */
  readonly canvas: Size | undefined;
  /** The video's size as it is coded. */
  readonly picture: Size;
  /** How much earlier FFmpeg starts its clock when it reads this stream too. */
  readonly leadSeconds: number;
}

export interface Overlay {
  readonly source: PictureSubtitleSource;
  /** From `measureCanvas`. */
  readonly canvas: Size;
}

export function describePictureSubtitles(
  stream: StreamReport,
  video: StreamReport,
  { format }: ProbeReport,
  { clockStartSeconds, clockStreams }: Timing,
): PictureSubtitleSource {
  const startSeconds = Math.max(format.start_time ?? -Infinity, stream.start_time ?? Infinity);
  return {
    ...namesOf(stream),
    forced: stream.disposition.forced === 1,
    canvas: stream.width > 0 && stream.height > 0 ? { width: stream.width, height: stream.height } : undefined,
    picture: { width: video.width, height: video.height },
    leadSeconds: clockStreams.length > 0 ? Math.max(0, clockStartSeconds - startSeconds) : 0,
  };
}

/** The size of the subtitles' canvas when the picture on it has the size of `rung`. */
export async function measureCanvas(
  context: RunContext,
  input: Input,
  source: PictureSubtitleSource,
  rung: Size,
): Promise<Size> {
  const canvas = source.codec === 'dvd_subtitle' ? source.canvas : await readCanvas(context, input, source);
  return canvasAround(rung, source.picture, canvas ?? source.picture);
}

export function canvasAround({ width, height }: Size, coded: Size, canvas: Size): Size {
  if (canvas.width === coded.width && canvas.height === coded.height) return { width, height };
  const isStandard = canvas.width <= 720 && [480, 576].includes(canvas.height);
  const shape = isStandard ? (width / height > WIDE_SHAPE ? 16 / 9 : 4 / 3) : canvas.width / canvas.height;
  const widening = (shape * height) / width;
  const factor = Math.max(widening, 1 / widening);
  if (factor < 1 + SAME_SHAPE || factor > MAX_BARS_FACTOR) return { width, height };
  return widening > 1 ? { width: even(height * shape), height } : { width, height: even(width / shape) };
}

const Packets = z.object({ packets: z.array(z.object({ data: z.string().default('') })).default([]) });

/** Only the subtitles themselves say it, and the first may come long after the start. */
async function readCanvas(context: RunContext, input: Input, source: PictureSubtitleSource): Promise<Size | undefined> {
  const questions = ['-select_streams', String(source.index), '-read_intervals', '%+#1', '-show_data'];
  const { packets } = Packets.parse(
    await ask(context, [...questions, '-show_entries', 'packet=data', ...inputArgs(input)]),
  );
  return (
    canvasInPacket(source.codec, packets[0]?.data ?? '') ??
    source.canvas ??
    (source.codec === 'dvb_subtitle' ? DVB_CANVAS : undefined)
  );
}

/**
 * From ffprobe's dump of a packet that starts with Blu-ray's presentation composition, or with DVB's display definition
 * (ETSI EN 300 743 §7.2.1), which gives each side less one.
 */
export function canvasInPacket(codec: string, dump: string): Size | undefined {
  const hex = /^0{8}: ([0-9a-f ]{1,39})/m.exec(dump)?.[1]?.replaceAll(' ', '') ?? '';
  const isDvb = codec === 'dvb_subtitle';
  const sides = (isDvb ? /^(?:2000)?0f14.{10}(.{4})(.{4})/ : /^16.{4}(.{4})(.{4})/).exec(hex)?.slice(1) ?? [];
  const [width, height] = sides.map((side) => parseInt(side, 16) + Number(isDvb));
  return width && height && Math.max(width, height) <= MAX_PICTURE_PIXELS ? { width, height } : undefined;
}

/**
 * Whether the file is opened a second time, for the subtitles. In one input FFmpeg holds a subtitle back until the
 * latest picture that it has read, which B-frames put well ahead. But a broadcast's clock is mended for each input by itself.
 */
export function readsSubtitlesApart({ clockStreams }: Timing): boolean {
  return clockStreams.length === 0;
}

/** The subtitles go on last, so they are not deinterlaced or tone-mapped. The graph's output is `[burnt]`. */
export function overlayArgs(
  ffmpeg: Ffmpeg,
  video: VideoSource,
  timing: Timing,
  encoding: VideoEncoding,
  { source, canvas }: Overlay,
): string[] {
  const originSeconds = timing.originSeconds + source.leadSeconds;
  const size = `${canvas.width}:${canvas.height}`;
  const picture = [
    ...pictureFilters(ffmpeg, video, { ...timing, originSeconds }, encoding),
    `pad=${size}:(ow-iw)/2:(oh-ih)/2`,
  ];
  const { matrix } = outputColours(video);
  const subtitles = [
    `setpts=PTS-round((${originSeconds.toFixed(6)})/TB)`,
    `scale=${size}:out_range=tv:out_color_matrix=${matrix === 'bt2020nc' ? 'bt2020' : matrix}`,
    'format=yuva420p',
  ];
  const overlay = ['overlay=eof_action=pass', ...uploadFilters(ffmpeg.encoder)];
  const graph = [
    `[0:${video.index}]${picture.join(',')}[picture]`,
    `[${Number(readsSubtitlesApart(timing))}:${source.index}]${subtitles.join(',')}[subtitles]`,
    `[picture][subtitles]${overlay.join(',')}[burnt]`,
  ];
  return ['-filter_complex', graph.join(';'), ...compressionArgs(ffmpeg, video, encoding)];
}
