import type { ProbeReport, StreamReport } from './probe-report.ts';

export interface Timing {
  /** Where the title starts, on the clock of FFmpeg's output. */
  readonly originSeconds: number;
  /** Where that clock starts, in the file's own timestamps. */
  readonly clockStartSeconds: number;
  /** Streams that every run must read for that clock to be the same. */
  readonly clockStreams: readonly number[];
  /** From the headers. The stored tracks have the last word. */
  readonly durationSeconds: number | undefined;
  /** The duration was written by whoever made the file, not estimated from what is there. */
  readonly isDurationDeclared: boolean;
  /** How long the sound goes on after the last picture. */
  readonly videoShortfallSeconds: number;
}

/** What an encoding needs of that. */
export type PictureTiming = Pick<Timing, 'originSeconds' | 'videoShortfallSeconds'>;

/** Sound that starts this little before the picture is an encoder's lead-in, and the title starts with the picture. */
const LEAD_IN_SECONDS = 0.1;
/** FFmpeg mends jumps in these formats' timestamps, and starts its clock at the first of the streams that it reads. */
const BROADCAST_FORMATS = /^(mpegts|mpeg|ogg)$/;
const FORMATS_WITH_DURATION = /^(mov|matroska|flv)\b/;

export function timingOf(report: ProbeReport, video: StreamReport | undefined, audio: readonly StreamReport[]): Timing {
  const { format_name: format, start_time: fileStart = 0, duration: fileDuration } = report.format;
  const streams = video ? [video, ...audio] : audio;
  // When ffprobe finds no start, as in a silent slide show, it takes some later packet for the start of the stream.
  const [packet] = report.format.start_time === undefined ? report.packets : [];
  const startOf = (stream: StreamReport): number =>
    Math.min(stream.start_time ?? fileStart, packet?.pts_time ?? Infinity);
  const first = Math.min(...streams.map(startOf));
  const start = video && startOf(video) - first <= LEAD_IN_SECONDS ? startOf(video) : first;
  const endOf = (stream: StreamReport): number =>
    stream.duration === undefined ? parseClock(stream.tags.get('duration')) : startOf(stream) + stream.duration;
  const end = Math.max(...streams.map(endOf));
  // Subtitles may outlast the rest, and count towards the file's duration.
  const isFileDurationSound = !report.streams.some((stream) => stream.codec_type === 'subtitle');
  const fileEnd = fileDuration === undefined ? NaN : fileDuration + (BROADCAST_FORMATS.test(format) ? fileStart : 0);
  const durationSeconds =
    (end > 0 ? Math.min(end, (fileDuration ?? Infinity) + Math.max(0, fileStart)) : fileEnd) - start;
  const isBroadcast = BROADCAST_FORMATS.test(format);
  const clockStartSeconds = isBroadcast ? first : fileStart;
  return {
    originSeconds: start - clockStartSeconds,
    clockStartSeconds,
    clockStreams: isBroadcast ? streams.map((stream) => stream.index) : [],
    // A broadcast whose timestamps jump may seem to last for a day.
    durationSeconds: durationSeconds > 0 && !(isBroadcast && durationSeconds > 12 * 3600) ? durationSeconds : undefined,
    isDurationDeclared: FORMATS_WITH_DURATION.test(format) && (end > 0 || isFileDurationSound),
    videoShortfallSeconds: (video && end - endOf(video)) || 0,
  };
}

/** Matroska's `01:30:00.500000000`. */
function parseClock(text = 'unknown'): number {
  return text.split(':').reduce((seconds, part) => seconds * 60 + Number(part), 0);
}
