import type { SegmentIndex } from '@spancast/cmaf';
import type { AudioTrack, BitRates, MediaTrack, SubtitleTrack, VideoTrack } from '@spancast/contracts';
import { bitRatesOf, targetDurationOf } from './bit-rates.ts';

export type MeasuredTrack<Track extends MediaTrack = MediaTrack> = Track & BitRates & { readonly index: SegmentIndex };

/** A title as manifests need it, with rates and durations taken from the real segments. */
export interface Presentation {
  readonly durationSeconds: number;
  /** One for all of a title's playlists (RFC 8216 §6.2.4). */
  readonly targetDurationSeconds: number;
  /** H.264, best first. */
  readonly video: readonly MeasuredTrack<VideoTrack>[];
  /** Mono or stereo AAC, the default first. */
  readonly audio: readonly MeasuredTrack<AudioTrack>[];
  readonly keptVideo: readonly MeasuredTrack<VideoTrack>[];
  readonly keptAudio: readonly MeasuredTrack<AudioTrack>[];
  readonly subtitles: readonly SubtitleTrack[];
}

interface TitleTracks {
  readonly durationSeconds: number | null;
  readonly video: readonly VideoTrack[];
  readonly audio: readonly AudioTrack[];
  readonly keptVideo: readonly VideoTrack[];
  readonly keptAudio: readonly AudioTrack[];
  readonly subtitles: readonly SubtitleTrack[];
}

export async function present(
  title: TitleTracks,
  indexOf: (track: MediaTrack) => Promise<SegmentIndex>,
): Promise<Presentation> {
  const indexed = <Track extends MediaTrack>(tracks: readonly Track[]): Promise<(Track & { index: SegmentIndex })[]> =>
    Promise.all(tracks.map(async (track) => ({ ...track, index: await indexOf(track) })));
  const lists = await Promise.all([
    indexed(title.video),
    indexed(title.audio),
    indexed(title.keptVideo),
    indexed(title.keptAudio),
  ]);
  const targetDurationSeconds = Math.max(1, ...lists.flat().map(({ index }) => targetDurationOf(index)));
  const measured = <Track extends MediaTrack>(tracks: (Track & { index: SegmentIndex })[]): MeasuredTrack<Track>[] =>
    tracks.map((track) => ({ ...track, ...bitRatesOf(track.index, targetDurationSeconds) }));
  const [video, audio, keptVideo, keptAudio] = lists;
  return {
    durationSeconds: title.durationSeconds ?? 0,
    targetDurationSeconds,
    video: measured<VideoTrack>(video),
    audio: measured<AudioTrack>(audio),
    keptVideo: measured<VideoTrack>(keptVideo),
    keptAudio: measured<AudioTrack>(keptAudio),
    subtitles: title.subtitles,
  };
}

/** With only those kept tracks that nothing stands in for. */
export function withoutKept(presentation: Presentation): Presentation {
  const { video, audio, keptVideo, keptAudio } = presentation;
  return {
    ...presentation,
    keptVideo: video.length > 0 ? [] : keptVideo,
    keptAudio: keptAudio.filter((kept) => !audio.some(({ order }) => order === kept.order)),
  };
}

/** With each kept track in the place of what stands in for it. */
export function withoutStandIns(presentation: Presentation): Presentation {
  const { video, audio, keptVideo, keptAudio } = presentation;
  return {
    ...presentation,
    video: keptVideo.length > 0 ? [] : video,
    audio: audio.filter((track) => !keptAudio.some(({ order }) => order === track.order)),
  };
}

/** One sound of the source in each coding that it has, the one that most players take first. */
export type Sound = readonly [MeasuredTrack<AudioTrack>, ...MeasuredTrack<AudioTrack>[]];

/** The default first. */
export function soundsOf(presentation: Presentation): Sound[] {
  const { audio, keptAudio } = presentation;
  const sounds = [
    ...audio.map((track): Sound => [track, ...keptAudio.filter(({ order }) => order === track.order)]),
    ...withoutKept(presentation).keptAudio.map((track): Sound => [track]),
  ];
  return sounds.sort(([a], [b]) => Number(b.isDefault) - Number(a.isDefault) || a.order - b.order);
}

/** The picture, and the coding of the default sound, that take the most bandwidth. */
export function costliestTracks(presentation: Presentation): MeasuredTrack[] {
  const pictures = [...presentation.video.slice(0, 1), ...presentation.keptVideo];
  return [pictures, soundsOf(presentation)[0] ?? []].flatMap((tracks: readonly MeasuredTrack[]) =>
    tracks.toSorted((a, b) => b.averageBitsPerSecond - a.averageBitsPerSecond).slice(0, 1),
  );
}
