import { Refusal } from '@spancast/contracts';
import { MiB } from '@spancast/units';
import { z } from 'zod';
import { cutShort } from './declared-size.ts';
import { type Input, inputArgs, MP4_FROM_STDIN } from './input.ts';
import { collect, ProgramFailed, type RunContext, runFfprobe } from './run.ts';

const MAX_REPORT_BYTES = 16 * MiB;
/** Several seconds, from which the frame rate is measured. */
const PACKETS_READ = 600;
/** Enough to meet B-frames, even after an opening that has none. */
const PICTURES_DECODED = 100;

const Numeric = z.coerce.number().optional().catch(undefined);
const Tags = z
  .record(z.string(), z.string())
  .default({})
  .transform((tags) => new Map(Object.entries(tags).map(([name, value]) => [name.toLowerCase(), value])));

const SideData = z.object({
  rotation: Numeric,
  displaymatrix: z.string().optional(),
  dv_bl_signal_compatibility_id: Numeric,
});

const Stream = z.object({
  index: z.int(),
  codec_type: z.string().optional(),
  codec_name: z.string().default('unknown'),
  codec_tag_string: z.string().optional(),
  profile: z.string().optional(),
  start_time: Numeric,
  duration: Numeric,
  width: z.int().default(0),
  height: z.int().default(0),
  has_b_frames: z.int().default(0),
  pix_fmt: z.string().default(''),
  field_order: z.string().optional(),
  sample_aspect_ratio: z.string().optional(),
  color_space: z.string().optional(),
  color_transfer: z.string().optional(),
  color_primaries: z.string().optional(),
  r_frame_rate: z.string().optional(),
  avg_frame_rate: z.string().optional(),
  bit_rate: Numeric,
  sample_rate: Numeric,
  channels: z.int().default(0),
  channel_layout: z.string().optional(),
  disposition: z.record(z.string(), z.int()).default({}),
  side_data_list: z.array(SideData).default([]),
  tags: Tags,
});
export type StreamReport = z.infer<typeof Stream>;

const Packet = z.object({ stream_index: z.int(), pts_time: Numeric, dts_time: Numeric, flags: z.string().default('') });

const Program = z.object({
  program_id: z.int(),
  tags: Tags,
  streams: z.array(Stream.pick({ index: true })).default([]),
});

const Report = z.object({
  format: z.object({ format_name: z.string(), start_time: Numeric, duration: Numeric, tags: Tags }),
  chapters: z.array(z.object({ start_time: Numeric, tags: Tags })).default([]),
  streams: z.array(Stream),
  programs: z.array(Program).default([]),
  packets: z.array(Packet).default([]),
});
export type ProbeReport = z.infer<typeof Report>;

/** FFmpeg 5 renamed `pkt_pts`. */
const Pictures = z.object({ frames: z.array(z.object({ pts: Numeric, pkt_pts: Numeric })).default([]) });

export interface NamedSource {
  readonly index: number;
  readonly codec: string;
  /** As the container writes it, such as `ger`. */
  readonly language: string | undefined;
  readonly label: string | undefined;
}

export function namesOf({ index, codec_name: codec, tags }: StreamReport): NamedSource {
  return { index, codec, language: tags.get('language'), label: tags.get('title') ?? tags.get('name') };
}

/** What ffprobe says of a file and of its first packets. */
export async function readReport(context: RunContext, input: Input): Promise<ProbeReport> {
  const questions = [
    ...['-show_format', '-show_streams', '-show_programs', '-show_chapters', '-read_intervals', `%+#${PACKETS_READ}`],
    ...['-show_entries', 'packet=stream_index,pts_time,dts_time,flags'],
  ];
  return Report.parse(await ask(context, [...questions, ...inputArgs(input)]));
}

/** The container's time for each of a stream's first pictures, in the order in which a decoder shows them. */
export async function readPictureTimes(context: RunContext, input: Input, index: number): Promise<number[]> {
  const questions = [
    ...['-select_streams', String(index), '-read_intervals', `%+#${PICTURES_DECODED}`],
    ...['-skip_loop_filter', 'all', '-show_entries', 'frame=pts,pkt_pts'],
  ];
  return Pictures.parse(await ask(context, [...questions, ...inputArgs(input)])).frames.flatMap(
    (frame) => frame.pts ?? frame.pkt_pts ?? [],
  );
}

/** The first stream of an MP4. */
export async function readStream(
  context: RunContext,
  mp4: AsyncIterable<Uint8Array>,
): Promise<StreamReport | undefined> {
  return Report.pick({ streams: true }).parse(await ask(context, ['-show_streams', ...MP4_FROM_STDIN], mp4)).streams[0];
}

export async function ask(
  context: RunContext,
  questions: string[],
  stdin?: AsyncIterable<Uint8Array>,
): Promise<unknown> {
  const args = ['-of', 'json=compact=1', ...questions];
  let json = '';
  const consume = async (chunks: AsyncIterable<Buffer>): Promise<void> => {
    json = (await collect(chunks, MAX_REPORT_BYTES)).toString();
  };
  await runFfprobe(context, { args, consume }, stdin).catch((error: unknown) => {
    throw error instanceof ProgramFailed ? explain(error.log) : error;
  });
  return JSON.parse(json);
}

/** ffprobe ends with status 1 whatever is wrong, so only its log tells these apart. */
function explain(log: string): Refusal {
  const format = /\[(\w+) @ \w+\] Format not on whitelist/.exec(log)?.[1];
  // A newer FFmpeg turns down a playlist for its name, before it comes to the whitelist.
  if (/^(hls|applehttp|dash|concat|imf|sdp)$/.test(format ?? '') || log.includes('Not detecting m3u8/hls')) {
    return new Refusal('invalid', 'The file is a playlist or script that points to other files, not a video.');
  }
  if (format)
    return new Refusal('invalid', `The file is not video or audio in a supported format: it looks like ${format}.`);
  if (/End of file|ended prematurely/.test(log)) return cutShort('it ends inside its header');
  const reason = log.includes('moov atom not found') ? ', or is an MP4 that was cut short before its index' : '';
  return new Refusal('invalid', `The file is not video or audio that FFmpeg can read${reason}.`);
}
