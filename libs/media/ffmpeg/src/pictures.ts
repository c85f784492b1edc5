import { Readable } from 'node:stream';
import { Refusal, type VideoTrack } from '@spancast/contracts';
import { MiB } from '@spancast/units';
import { colourFilters } from './colour.ts';
import { even, fitWithin, type Size } from './fit.ts';
import { inputArgs, MP4_FROM_STDIN } from './input.ts';
import { SILENCE_LIMIT_MS } from './limits.ts';
import { readStream } from './probe-report.ts';
import { collect, type RunContext, runFfmpeg } from './run.ts';
import { threadArgs } from './threads.ts';
import { isHighDefinition } from './video-source.ts';

const MAX_JPEG_BYTES = 16 * MiB;
export const POSTER_PIXELS = 1280;
/** Bounds the memory that a small file can make FFmpeg take. */
const MAX_PICTURE_AREA = 100_000_000;
/** JPEG is always BT.601 in full range, and the way through RGB gets there from any matrix. */
const RGB_TO_JPEG = 'scale=out_color_matrix=bt601:out_range=pc,format=yuvj420p';
const SHRINK = `min(1,${POSTER_PIXELS}/max(iw,ih))`;
const TO_POSTER = `scale='max(2,iw*${SHRINK})':'max(2,ih*${SHRINK})',format=rgb24,setsar=1,${RGB_TO_JPEG}`;

const HDR_TRANSFER = { PQ: 'smpte2084', HLG: 'arib-std-b67' };

export interface SheetLayout extends Size {
  readonly columns: number;
  readonly rows: number;
}

/**
 * The matrix that FFmpeg must be told, to decode a stored video as players do: it takes any untagged picture for
 * BT.601. `sample` is an MP4 of some of its frames.
 */
export async function matrixToAssume(
  context: RunContext,
  shown: Size,
  sample: AsyncIterable<Uint8Array>,
): Promise<string> {
  if (!isHighDefinition(shown)) return 'auto';
  const { color_space: tag = 'unknown' } = (await readStream(context, sample)) ?? {};
  return tag === 'unknown' ? 'bt709' : 'auto';
}

/** The most typical picture of a few seconds of video, and so neither a fade nor a flash. */
export function makePoster(
  context: RunContext,
  mp4: AsyncIterable<Uint8Array>,
  shown: Size & Pick<VideoTrack, 'range'>,
  matrix: string,
): Promise<Buffer> {
  const filters = `framestep=5,${toRgb(context, fitWithin(shown, POSTER_PIXELS), matrix, shown.range)},thumbnail=24`;
  return jpeg(context, MP4_FROM_STDIN, ['-vf', `${filters},${RGB_TO_JPEG}`], mp4);
}

export function makeCover(context: RunContext, path: string, index: number): Promise<Buffer> {
  return jpeg(context, inputArgs({ path }), ['-map', `0:${index}`, '-vf', TO_POSTER]);
}

/** A picture file, as a JPEG of a poster's size at most. */
export function shrinkPicture(context: RunContext, picture: Buffer, codec: 'mjpeg' | 'png'): Promise<Buffer> {
  const input = [
    '-protocol_whitelist',
    'pipe',
    '-f',
    'image2pipe',
    '-c:v',
    codec,
    '-max_pixels',
    `${MAX_PICTURE_AREA}`,
  ];
  return jpeg(context, [...input, '-i', 'pipe:0'], ['-vf', TO_POSTER], Readable.from([picture]));
}

/** Every frame of the video, in rows. */
export function makeSheet(
  context: RunContext,
  mp4: AsyncIterable<Uint8Array>,
  layout: SheetLayout,
  matrix: string,
  range?: VideoTrack['range'],
): Promise<Buffer> {
  const filters = `${toRgb(context, layout, matrix, range)},tile=${layout.columns}x${layout.rows},${RGB_TO_JPEG}`;
  return jpeg(context, MP4_FROM_STDIN, ['-vf', filters], mp4);
}

function toRgb({ ffmpeg }: RunContext, { width, height }: Size, matrix: string, range: VideoTrack['range']): string {
  if (!range) return `scale=${width}:${height}:in_color_matrix=${matrix},format=rgb24,setsar=1`;
  const colours = { hdrTransfer: HDR_TRANSFER[range], isRgb: false, matrix: 'bt2020nc', primaries: 'bt2020' };
  const toneMapped = colourFilters(ffmpeg, colours, `${even(width)}:${even(height)}`);
  return [...toneMapped, `scale=${width}:${height}:in_color_matrix=bt709,format=rgb24,setsar=1`].join(',');
}

async function jpeg(
  context: RunContext,
  input: readonly string[],
  selection: readonly string[],
  stdin?: AsyncIterable<Uint8Array>,
): Promise<Buffer> {
  const args = [
    ...[...selection, context.ffmpeg.frameRateOption, 'passthrough', '-frames:v', '1', '-map_metadata', '-1'],
    ...['-c:v', 'mjpeg', '-pix_fmt', 'yuvj420p', '-q:v', '4', '-threads', '1', '-f', 'image2pipe'],
  ];
  let picture: Buffer = Buffer.alloc(0);
  const consume = async (chunks: AsyncIterable<Buffer>): Promise<void> => {
    picture = await collect(chunks, MAX_JPEG_BYTES);
  };
  const outputs = [{ args, consume }];
  await runFfmpeg(context, { args: [...threadArgs(1), ...input], stdin, outputs, limitMs: SILENCE_LIMIT_MS });
  if (picture.length === 0) throw new Refusal('invalid', 'FFmpeg could not decode a picture.');
  return picture;
}
