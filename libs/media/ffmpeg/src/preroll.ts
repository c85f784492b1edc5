import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { inputArgs } from './input.ts';
import { runLimitMs } from './limits.ts';
import type { Media } from './probe.ts';
import { type RunContext, runFfmpeg } from './run.ts';

/** Containers in which FFmpeg seeks to a key frame, and then gives each picture the time that it always has. */
const INDEXED_FORMATS = /^(mov|matroska|avi|mxf)\b/;
/** Leaves the deinterlacer a picture to look back at, and passes the leading pictures of an open GOP. */
const MARGIN_SECONDS = 1;
/** FFmpeg mends a jump of ten seconds, and any that goes back. */
const MAX_STEP_SECONDS = 9;
const MAX_KEY_FRAME_GAP_SECONDS = 20;

/**
 * How long before a piece FFmpeg must start to read. Undefined if the file can only be read from its start, since the
 * times of its pictures depend on what came before.
 */
export async function findPreroll(context: RunContext, media: Media): Promise<number | undefined> {
  const { video, format, clockStreams } = media;
  if (!video || video.unorderedFrames) return undefined;
  if (INDEXED_FORMATS.test(format)) return MARGIN_SECONDS;
  if (format !== 'mpegts') return undefined;
  let gapSeconds = Infinity;
  const streams = clockStreams.flatMap((index) => ['-map', `0:${index}`]);
  const listing = {
    args: [...streams, '-c', 'copy', '-flush_packets', '0', '-f', 'framecrc'],
    async consume(chunks: AsyncIterable<Buffer>): Promise<void> {
      gapSeconds = await longestKeyFrameGap(createInterface(Readable.from(chunks)));
    },
  };
  const args = ['-copyts', ...inputArgs(media)];
  await runFfmpeg(context, { args, outputs: [listing], limitMs: runLimitMs(media.durationSeconds) });
  return gapSeconds <= MAX_KEY_FRAME_GAP_SECONDS ? gapSeconds + MARGIN_SECONDS : undefined;
}

/**
 * Of the first stream in a listing of packets, in seconds. Infinity if any stream's clock jumps. The listing shows a
 * step back as no step at all, and gives flags only for a packet that is not a plain key frame.
 */
export async function longestKeyFrameGap(lines: AsyncIterable<string> | Iterable<string>): Promise<number> {
  const [tickSeconds, lastSeconds] = [new Map<string, number>(), new Map<string, number>()];
  let keySeconds: number | undefined;
  let longest = 0;
  for await (const line of lines) {
    const [, clocked = '', top, bottom] = /^#tb (\d+): (\d+)\/(\d+)/.exec(line) ?? [];
    if (clocked) tickSeconds.set(clocked, Number(top) / Number(bottom));
    const [, stream = '', dts] = /^(\d+), *(-?\d+),/.exec(line) ?? [];
    if (!stream) continue;
    const seconds = Number(dts) * (tickSeconds.get(stream) ?? NaN);
    const step = seconds - (lastSeconds.get(stream) ?? seconds - 1);
    if (!(step > 0.001 && step < MAX_STEP_SECONDS)) longest = Infinity;
    lastSeconds.set(stream, seconds);
    if (stream !== '0') continue;
    longest = Math.max(longest, seconds - (keySeconds ??= seconds));
    if (!line.includes(', F=')) keySeconds = seconds;
  }
  return longest;
}
