import type { AudioSource } from './audio-source.ts';
import { deviceArgs } from './encoders.ts';
import { inputArgs } from './input.ts';
import { runLimitMs } from './limits.ts';
import type { Ffmpeg } from './locate.ts';
import { type Overlay, overlayArgs, readsSubtitlesApart } from './picture-subtitles.ts';
import type { Media, SubtitleSource } from './probe.ts';
import { type Output, type RunContext, runFfmpeg } from './run.ts';
import { threadArgs, threadsFor } from './threads.ts';
import type { PictureTiming } from './timing.ts';
import { encodingArgs, type VideoEncoding } from './video-encoding.ts';
import type { VideoSource } from './video-source.ts';

/** When the title starts in each MP4 output. MP4 cannot say that a sample comes before zero, and some do. */
export const OUTPUT_ORIGIN_SECONDS = 1000;

/** Sound that is further than this from its timestamps is cut, or filled with silence. */
const SLACK_SECONDS = 0.03;
/** A transport stream times only some AAC frames, and FFmpeg spaces the rest by the stream's first rate. */
const LOOSE_SLACK_SECONDS = 0.3;

/** The same in every rendition, so that their segments can start on the same tick. */
const VIDEO_TIMESCALE = ['-video_track_timescale', '90000'];
/** Location, device and dates stay behind. */
const NO_METADATA = ['-map_metadata', '-1', '-map_chapters', '-1', '-fflags', '+bitexact'];

/** With these, every version of FFmpeg writes each sample's own time, and shifts no track to zero. */
const TRUE_TIMES_MP4 = [
  ...['-f', 'mp4', '-movflags', 'empty_moov+delay_moov+default_base_moof+frag_discont+skip_trailer'],
  ...['-frag_duration', '1000000', '-use_editlist', '0', '-avoid_negative_ts', 'disabled', '-flush_packets', '0'],
];

/** Reads the file once, for any number of outputs. */
export function convert(context: RunContext, media: Media, outputs: readonly Output[]): Promise<void> {
  const clockStreams = media.clockStreams.flatMap((index) => ['-map', `0:${index}`]);
  const discarded = [...clockStreams, '-c', 'copy', '-max_muxing_queue_size', '100000', '-f', 'null', '-'];
  const threads = threadArgs(threadsFor(context.ffmpeg, media.video));
  const { encoder } = context.ffmpeg;
  const args = [
    // A device that fails must not fail a run that encodes no picture.
    ...(outputs.some((output) => output.args.includes(`h264_${encoder.name}`)) ? deviceArgs(encoder) : []),
    ...threads,
    ...inputArgs(media),
    ...(clockStreams.length > 0 ? discarded : []),
  ];
  const codecs = media.subtitles.flatMap(({ index, readAs }) => (readAs ? [`-c:${index}`, readAs] : []));
  return runFfmpeg(context, { args: [...codecs, ...args], outputs, limitMs: runLimitMs(media.durationSeconds) });
}

export function copiedVideoArgs(media: Media, video: VideoSource): string[] {
  return mp4Args(`0:${video.index}`, media.originSeconds, ['-c:v', 'copy', '-tag:v', 'avc1', ...VIDEO_TIMESCALE]);
}

/** A stream as it is. As `hev1`, HEVC loses none of its parameter sets, and the packager decides where they belong. */
export function keptArgs(media: Media, source: VideoSource | AudioSource): string[] {
  const own = { hevc: ['-tag:v', 'hev1'], aac: ['-bsf:a', 'aac_adtstoasc'] }[source.codec] ?? [];
  return mp4Args(`0:${source.index}`, media.originSeconds, ['-c', 'copy', ...own, ...VIDEO_TIMESCALE]);
}

/** The encoding's filters move the origin, so the muxer does not. */
export function encodedVideoArgs(
  ffmpeg: Ffmpeg,
  video: VideoSource,
  timing: PictureTiming,
  how: VideoEncoding,
): string[] {
  return mp4Args(`0:${video.index}`, 0, [...encodingArgs(ffmpeg, video, timing, how), ...VIDEO_TIMESCALE]);
}

/** The same, with picture subtitles drawn on it. */
export function burntVideoArgs(
  ffmpeg: Ffmpeg,
  video: VideoSource,
  media: Media,
  how: VideoEncoding,
  overlay: Overlay,
): string[] {
  const output = mp4Args('[burnt]', 0, [...overlayArgs(ffmpeg, video, media, how, overlay), ...VIDEO_TIMESCALE]);
  return [...(readsSubtitlesApart(media) ? inputArgs(media) : []), ...output];
}

/** AAC-LC, mono or stereo. */
export function audioArgs(media: Media, source: AudioSource, copy: boolean): string[] {
  const { index, channels, sampleRate, parts, changesRate } = source;
  if (copy) return mp4Args(`0:${index}`, media.originSeconds, ['-c:a', 'copy', '-bsf:a', 'aac_adtstoasc']);
  const slackSeconds = changesRate ? LOOSE_SLACK_SECONDS : SLACK_SECONDS;
  const resample = `aresample=${sampleRate === 44_100 ? 44_100 : 48_000}:async=1:min_hard_comp=${slackSeconds}`;
  const encoding = ['-c:a', 'aac', ...(channels === 1 ? ['-ac', '1', '-b:a', '96k'] : ['-ac', '2', '-b:a', '160k'])];
  if (!parts) return mp4Args(`0:${index}`, media.originSeconds, ['-af', resample, ...encoding]);
  const inputs = parts.map((part) => `[0:${part.index}]`).join('');
  const layout = parts.map(({ speaker }) => speaker).join('+');
  const map = parts.map(({ speaker }, input) => `${input}.0-${speaker}`).join('|');
  const graph = `${inputs}join=inputs=${parts.length}:channel_layout=${layout}:map=${map},${resample}[a${index}]`;
  return mp4Args(`[a${index}]`, media.originSeconds, ['-filter_complex', graph, ...encoding]);
}

/** SRT, ASS or WebVTT, whose times are `media.originSeconds` ahead of the title's. Copied text keeps its encoding. */
export function subtitleArgs({ index, codec, readAs }: SubtitleSource): string[] {
  const format = { subrip: 'srt', ass: 'ass', webvtt: 'webvtt' }[readAs ?? codec];
  // As SRT, every closed caption would be marked as placed at the top.
  const encoder = codec === 'eia_608' ? 'text' : 'srt';
  const codecArgs = ['-c:s', format ? 'copy' : encoder, '-f', format ?? 'srt'];
  return ['-map', `0:${index}`, ...codecArgs, '-avoid_negative_ts', 'disabled'];
}

function mp4Args(stream: string, originSeconds: number, codecArgs: readonly string[]): string[] {
  const offset = ['-output_ts_offset', (OUTPUT_ORIGIN_SECONDS - originSeconds).toFixed(6)];
  return ['-map', stream, ...codecArgs, ...NO_METADATA, ...offset, ...TRUE_TIMES_MP4];
}
