import { NeedsEncoding } from '@spancast/cmaf';
import {
  audioArgs,
  convert,
  copiedVideoArgs,
  cutShort,
  decodesCleanly,
  encodedVideoArgs,
  MAX_COPIED_SHORTFALL_SECONDS,
  type Media,
  planLadder,
  ProgramFailed,
  SetupChanged,
  soundsToOffer,
  Spool,
  type VideoSource,
  watchAudio,
  watchCopiedVideo,
} from '@spancast/ffmpeg';
import { formatDuration } from '@spancast/units';
import { withFallbacks } from '../encoding/fallbacks.ts';
import { SplitEncoding } from '../encoding/split-encoding.ts';
import { CaptionWriter } from './embedded-captions.ts';
import { SubtitleWriter } from './embedded-subtitles.ts';
import type { KeptTracks } from './kept-tracks.ts';
import { checkUnchanged, fallsShort } from './source-file.ts';
import { audioDraft, videoDraft } from './track-draft.ts';
import { segmentSecondsOf, TrackWriter } from './track-writer.ts';
import { progressOf, type TitleWork } from './work.ts';

const TRANSCODING = 'Transcoding';

/** What a pass may take from the file as it is. */
interface MayCopy {
  readonly video: boolean;
  readonly audio: boolean;
  readonly subtitles: boolean;
  readonly kept: boolean;
}

/**
 * Stores the first rendition, all audio and the embedded subtitles, or those of them not yet listed, in one pass over
 * the file. Copying is simply tried: finding out beforehand whether it will work would cost as much as doing it.
 */
export async function storeFirstRendition(work: TitleWork, probed: Media, kept: KeptTracks): Promise<void> {
  let media = { ...probed, audio: await soundsToOffer(work, probed) };
  const hasCopies = Boolean(media.video?.canCopy) || media.audio.some((audio) => audio.canCopy);
  let mayCopy: MayCopy = {
    video: media.videoShortfallSeconds <= MAX_COPIED_SHORTFALL_SECONDS,
    audio: true,
    subtitles: true,
    kept: kept.isWaiting,
  };
  for (;;) {
    try {
      await withFallbacks(work, (each) => pass(each, media, mayCopy, kept));
      return;
    } catch (fault) {
      const failed = fault instanceof ProgramFailed;
      if (mayCopy.kept && (failed || fault instanceof SetupChanged)) mayCopy = { ...mayCopy, kept: false };
      else if (fault instanceof SetupChanged) {
        mayCopy = { ...mayCopy, [fault.what === 'video' ? 'video' : 'audio']: false };
        if (fault.what === 'rate')
          media = { ...media, audio: media.audio.map((one) => ({ ...one, changesRate: one.codec === 'aac' })) };
      } else if (fault instanceof NeedsEncoding && mayCopy[fault.track]) mayCopy = { ...mayCopy, [fault.track]: false };
      else if (failed && hasCopies && (mayCopy.video || mayCopy.audio))
        mayCopy = { ...mayCopy, video: false, audio: false };
      else if (failed && mayCopy.subtitles && media.subtitles.length > 0) mayCopy = { ...mayCopy, subtitles: false };
      else throw fault;
    }
  }
}

async function pass(work: TitleWork, media: Media, mayCopy: MayCopy, kept: KeptTracks): Promise<void> {
  const { title } = work;
  const captions = new CaptionWriter(work);
  const { video, split } =
    media.video && title.video.length === 0 ? await videoWriter(work, media, media.video, mayCopy, captions) : {};
  const h264Seconds = async (): Promise<number | undefined> =>
    (video ? await video.packaged() : title.video[0])?.durationSeconds;
  // Kept streams ride along only with a copy: one that FFmpeg fails on must not cost hours of encoding.
  const riders = await kept.open(h264Seconds, mayCopy.kept && (video?.isCopy ?? true) ? undefined : []);
  const videoSeconds = async (): Promise<number> => (await h264Seconds()) ?? riders.pictureSeconds();
  const watches = video?.isCopy ? watchCopiedVideo(media) : [];
  const audio = media.audio
    .filter(({ index }) => !title.audio.some((track) => track.order === index))
    .map((source) => {
      const isCopy = mayCopy.audio && source.canCopy;
      watches.push(...watchAudio(media, source, isCopy));
      const onProgress = video ? undefined : progressOf(work, media, 'Converting audio');
      const options = { isCopy, lastsUntilSeconds: videoSeconds, onProgress };
      return new TrackWriter(work, media, audioDraft(source), audioArgs(media, source, isCopy), options);
    });
  const writers = video ? [video, ...audio] : audio;
  const subtitles = mayCopy.subtitles ? media.subtitles.map((source) => new SubtitleWriter(work, media, source)) : [];
  const others = [...riders.outputs, ...subtitles, ...watches];
  if (writers.length === 0 && (others.length === 0 || !kept.isWaiting)) return;
  try {
    if (video && split) await split.convert(TRANSCODING, { video: [video], sounds: audio, others });
    else await convert(work, media, [...writers, ...others]);
    await checkUnchanged(title.source);
    const ends = await Promise.all(writers.map(async (writer) => (await writer.packaged()).inputSeconds));
    // A stream that is neither kept nor converted here may be the longest.
    const keptSeconds = work.keep === 'only' && kept.isWaiting ? ((await riders.inputSeconds()) ?? Infinity) : 0;
    checkLength(media, Math.max(title.durationSeconds ?? 0, keptSeconds, ...ends));
  } catch (fault) {
    await Promise.all([riders.discard(), ...writers.map((writer) => writer.discard())]);
    throw fault;
  } finally {
    video?.spool?.close();
  }
  if (!mayCopy.subtitles) work.warnings.add('The subtitles inside the file are left out: FFmpeg could not read them.');
  // Subtitles go first: a resumed job reads the file again only for missing video or audio.
  for (const writer of subtitles) await writer.list();
  await captions.list(await videoSeconds());
  await riders.list();
  await Promise.all(writers.map((writer) => writer.list()));
  await split?.clear();
}

async function videoWriter(
  work: TitleWork,
  media: Media,
  video: VideoSource,
  mayCopy: MayCopy,
  { onSegment }: CaptionWriter,
): Promise<{ video: TrackWriter; split?: SplitEncoding | undefined }> {
  const canCopy = mayCopy.video && video.canCopy;
  const [rung] = planLadder({ ...video, canCopy }, work.ladder);
  if (canCopy && rung.width === video.width && rung.height === video.height) {
    const spool = await Spool.open(work.scratchDir, work.title.source.sizeBytes);
    // Unlike a frame of sound, a whole picture is worth the cost of telling it from half of one.
    const isLastWhole = (mp4: readonly Buffer[]): Promise<boolean> => decodesCleanly(work, mp4);
    const options = { isCopy: true, isLastWhole, spool, onProgress: progressOf(work, media, 'Copying'), onSegment };
    return { video: new TrackWriter(work, media, videoDraft(video), copiedVideoArgs(media, video), options) };
  }
  const encoding = { rung, keyFrames: { everySeconds: segmentSecondsOf(media) } };
  const progress = progressOf(work, media, TRANSCODING);
  const picturesSeconds = (media.durationSeconds ?? 0) - Math.max(0, media.videoShortfallSeconds);
  const split = await SplitEncoding.plan(work, media, [encoding], picturesSeconds);
  const args = encodedVideoArgs(work.ffmpeg, video, media, encoding);
  const options = { isCopy: false, onProgress: split ? undefined : progress, onSegment };
  return { video: new TrackWriter(work, media, videoDraft(rung), args, options), split };
}

/** A download that reserved its space, or a file with no size in its header, is caught here. */
function checkLength({ durationSeconds = 0, isDurationDeclared }: Media, foundSeconds: number): void {
  if (isDurationDeclared && fallsShort(foundSeconds, durationSeconds)) {
    throw cutShort(`only ${formatDuration(foundSeconds)} of its ${formatDuration(durationSeconds)} can be read`);
  }
}
