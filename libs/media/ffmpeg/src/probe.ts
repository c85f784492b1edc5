import { Refusal } from '@spancast/contracts';
import { formatDuration, formatSize } from '@spancast/units';
import { type AudioSource, describeSounds } from './audio-source.ts';
import { type ContainerNotes, notesOf } from './container-notes.ts';
import { checkWhole } from './declared-size.ts';
import type { Input } from './input.ts';
import { MAX_AUDIO_TRACKS, MAX_DURATION_SECONDS, MAX_PICTURE_PIXELS, MAX_SUBTITLE_TRACKS } from './limits.ts';
import { INSTALL_ADVICE } from './locate.ts';
import { unknownWebVttStreams } from './matroska-webvtt.ts';
import { findUnordered, type UnorderedPictures } from './picture-order.ts';
import { describePictureSubtitles, PICTURE_SUBTITLES, type PictureSubtitleSource } from './picture-subtitles.ts';
import { type NamedSource, namesOf, type ProbeReport, readReport, type StreamReport } from './probe-report.ts';
import { programOf } from './programs.ts';
import type { RunContext } from './run.ts';
import { type SubtitleRoles, subtitleRolesOf } from './subtitle-roles.ts';
import { type Timing, timingOf } from './timing.ts';
import { describeVideo, type VideoSource } from './video-source.ts';

export interface SubtitleSource extends NamedSource, SubtitleRoles {
  /** The codec that FFmpeg must be told, since it knows none. */
  readonly readAs: string | undefined;
}

/** A file, and the streams of it that become tracks. */
export interface Media extends Input, Timing {
  /** FFmpeg's name for the container. */
  readonly format: string;
  /** A recording that simply stops is whole by its format's rules, even in the middle of a frame. */
  readonly mayEndMidFrame: boolean;
  readonly video: VideoSource | undefined;
  readonly audio: readonly AudioSource[];
  readonly subtitles: readonly SubtitleSource[];
  readonly pictureSubtitles: readonly PictureSubtitleSource[];
  readonly notes: ContainerNotes;
  /** The stream of its cover picture. */
  readonly coverIndex: number | undefined;
  /** What is left out, and why. */
  readonly warnings: readonly string[];
}

const TEXT_SUBTITLES = /^(subrip|srt|ass|ssa|webvtt|mov_text|text|eia_608)$/;
/** Remuxing turns an attached cover into a video track, often larger than the film. */
const COVER_CODECS = /^(mjpeg|png)$/;

/** Refuses a file that is not media, is cut short or is past a limit. */
export async function probe(context: RunContext, path: string): Promise<Media> {
  const brokenEnd = await checkWhole(path);
  const { input, report, unordered } = await examine(context, { path, wholeBytes: brokenEnd?.fromBytes });
  const fault = (stream: StreamReport): string | undefined => {
    if (isBlank(stream)) return 'is empty or damaged.';
    if (context.ffmpeg.decoders.has(stream.codec_name)) return undefined;
    return `is in a format (${stream.codec_name}) that this FFmpeg cannot decode. ${INSTALL_ADVICE}`;
  };
  const main = mainPicture(report.streams);
  const allSounds = report.streams.filter((stream) => stream.codec_type === 'audio');
  const needed = main ?? allSounds.find((stream) => !fault(stream)) ?? allSounds[0];
  if (!needed) throw new Refusal('invalid', 'The file has no video or audio.');
  if (fault(needed)) throw new Refusal('invalid', `Its ${main ? 'video' : 'audio'} ${fault(needed) ?? ''}`);

  const present = report.streams.filter(
    (stream) => /^(video|audio)$/.test(stream.codec_type ?? '') && !isBlank(stream),
  );
  const program = programOf(report, needed, present);
  const ofType = (type: string): StreamReport[] => program.streams.filter((stream) => stream.codec_type === type);
  limitCount('audio', ofType('audio').length, MAX_AUDIO_TRACKS);
  limitCount('subtitle', ofType('subtitle').length, MAX_SUBTITLE_TRACKS);
  const sounds = ofType('audio').filter((stream) => !fault(stream));

  const timing = timingOf(report, main, sounds);
  if ((timing.durationSeconds ?? 0) > MAX_DURATION_SECONDS) {
    const length = formatDuration(timing.durationSeconds ?? 0);
    throw new Refusal('too-large', `It lasts ${length}, past the limit of ${MAX_DURATION_SECONDS / 3600} hours.`);
  }
  const webVtt = await unknownWebVttStreams(context, path, report);
  // Each block is a cue's text alone, as in SRT.
  const readAs = ({ index }: StreamReport): string | undefined => (webVtt.includes(index) ? 'subrip' : undefined);
  const isText = (stream: StreamReport): boolean => TEXT_SUBTITLES.test(readAs(stream) ?? stream.codec_name);
  const canBurn = ({ codec_name: codec }: StreamReport): boolean => main !== undefined && PICTURE_SUBTITLES.test(codec);
  const whyNoText = (stream: StreamReport): string =>
    `${stream.codec_name} is not plain text.` +
    (canBurn(stream) ? ' It can be burnt into a rendition, in the console or by `spancast burn`.' : '');

  return {
    ...timing,
    ...input,
    // A raw AAC stream has no times at all, and those that FFmpeg would make up are wrong after a change of rate.
    guessesNoTimes: report.format.format_name === 'aac',
    format: report.format.format_name,
    mayEndMidFrame: !/^(mov|matroska)\b/.test(report.format.format_name),
    video: main && describeVideo(main, report, unordered),
    audio: describeSounds(sounds),
    subtitles: ofType('subtitle')
      .filter(isText)
      .map((stream) => ({ ...namesOf(stream), ...subtitleRolesOf(stream), readAs: readAs(stream) })),
    pictureSubtitles: ofType('subtitle')
      .filter(canBurn)
      .flatMap((stream) => (main ? describePictureSubtitles(stream, main, report, timing) : [])),
    notes: notesOf(report, timing),
    coverIndex: ofType('video').find(({ disposition }) => disposition.attached_pic)?.index,
    warnings: [
      ...(brokenEnd
        ? [`The recording is cut short: its last ${formatSize(brokenEnd.sizeBytes)} cannot be played.`]
        : []),
      ...program.warnings,
      ...ofType('video')
        .filter(
          (stream) => stream !== main && !stream.disposition.attached_pic && !COVER_CODECS.test(stream.codec_name),
        )
        .map(({ index }) => `Video stream ${index} is left out: a title has one picture.`),
      ...ofType('audio')
        .filter(fault)
        .map((stream) => `Audio stream ${stream.index} is left out: it ${fault(stream) ?? ''}`),
      ...ofType('subtitle')
        .filter((stream) => !isText(stream))
        .map((stream) => `Subtitle stream ${stream.index} is left out: ${whyNoText(stream)}`),
    ],
  };
}

/** Finds how the file must be read, and what it holds when it is read so. */
async function examine(
  context: RunContext,
  input: Input,
): Promise<{ input: Input; report: ProbeReport; unordered: UnorderedPictures | undefined }> {
  const report = await readReport(context, input);
  if (!input.searchDeep && report.streams.some(isBlank)) return examine(context, { ...input, searchDeep: true });
  if (report.streams.some((stream) => /^(enc[av]|drm[si])$/.test(stream.codec_tag_string ?? ''))) {
    throw new Refusal('invalid', 'The file is encrypted (DRM).');
  }
  const main = mainPicture(report.streams);
  const isInLimit = main && Math.max(main.width, main.height) <= MAX_PICTURE_PIXELS;
  const unordered = isInLimit ? await findUnordered(context, input, main, report) : undefined;
  return { input, report, ...unordered, unordered };
}

function mainPicture(streams: readonly StreamReport[]): StreamReport | undefined {
  const pictures = streams.filter((stream) => stream.codec_type === 'video' && !stream.disposition.attached_pic);
  const films = pictures.filter((stream) => !COVER_CODECS.test(stream.codec_name));
  return (films.length > 0 ? films : pictures).toSorted((a, b) => b.width * b.height - a.width * a.height)[0];
}

/** The container lists the stream, but no frame of it was found. */
function isBlank({ codec_type: type, width, channels, sample_rate: sampleRate, disposition }: StreamReport): boolean {
  return type === 'video' ? width === 0 && !disposition.attached_pic : type === 'audio' && !(channels && sampleRate);
}

function limitCount(kind: string, count: number, max: number): void {
  if (count > max) throw new Refusal('too-large', `It has ${count} ${kind} tracks, past the limit of ${max}.`);
}
