import type { BitRates, VideoTrack } from '@spancast/contracts';
import { TRACK_FILES } from '../file-names.ts';
import { type MeasuredTrack, type Presentation, soundsOf } from '../presentation.ts';
import { type AudioGroup, audioGroups, audioRenditions, SUBTITLE_GROUP, subtitleRenditions } from './renditions.ts';
import { playlist, quoted, tag, type TagAttributes } from './tags.ts';

/**
 * RFC 8216 §4.3.4. Each picture is a variant with each audio group, so a player that lacks either codec still finds a
 * pair, and H.264 with stereo comes first. Every URL is relative and ends in `query`, which is empty or starts with `?`.
 */
export function masterPlaylist(presentation: Presentation, query: string): string {
  const { video, keptVideo, subtitles, durationSeconds } = presentation;
  const uriOf = ({ id }: { id: string }): string => `${id}/${TRACK_FILES.playlist}${query}`;
  const pictures = [...video, ...keptVideo];
  const sounds = soundsOf(presentation);
  const groups = audioGroups(sounds);
  // With no picture the audio is the variant itself, and groups are needed only to offer a choice or to count channels.
  const isGrouped = sounds.length > (pictures.length > 0 || presentation.keptAudio.length > 0 ? 0 : 1);
  const subtitleRate = Math.ceil(highest(subtitles.map((track) => track.sizeBytes * 8)) / durationSeconds);

  const describe = ({ width, height, range }: VideoTrack): TagAttributes => ({
    RESOLUTION: `${width}x${height}`,
    'VIDEO-RANGE': keptVideo.length > 0 && (range ?? 'SDR'),
  });
  const variant = (picture: MeasuredTrack<VideoTrack> | undefined, { id, members }: AudioGroup): string[] => {
    const tracks = [...(picture ? [picture] : []), ...members];
    const rate = (kind: keyof BitRates): number =>
      (picture?.[kind] ?? 0) + highest(members.map((track) => track[kind])) + subtitleRate;
    const attributes = {
      BANDWIDTH: rate('peakBitsPerSecond'),
      'AVERAGE-BANDWIDTH': rate('averageBitsPerSecond'),
      CODECS: quoted([...new Set(tracks.map((track) => track.codec))].join(',')),
      ...(picture && { ...describe(picture), 'FRAME-RATE': picture.frameRate.toFixed(3) }),
      AUDIO: isGrouped && quoted(id),
      SUBTITLES: subtitles.length > 0 && quoted(SUBTITLE_GROUP),
      // §4.3.4.2: captions in the video are offered as subtitles, so a player need not look for them.
      'CLOSED-CAPTIONS': 'NONE',
    };
    return tracks.slice(0, 1).flatMap((main) => [tag('EXT-X-STREAM-INF', attributes), uriOf(main)]);
  };
  const iFrameVariant = (track: MeasuredTrack<VideoTrack>): string => {
    // Unmeasured, they cost at most what the whole segments do. A slide's key frame is nearly all of its segment.
    const rates = track.keyFrameRates ?? track;
    return tag('EXT-X-I-FRAME-STREAM-INF', {
      BANDWIDTH: rates.peakBitsPerSecond,
      'AVERAGE-BANDWIDTH': rates.averageBitsPerSecond,
      CODECS: quoted(track.codec),
      ...describe(track),
      URI: quoted(`${track.id}/${TRACK_FILES.iFramePlaylist}${query}`),
    });
  };

  const ladders = pictures.length > 0 ? [video, keptVideo] : [[undefined]];
  return playlist(!pictures.some((track) => track.openGop), [
    ...(isGrouped ? audioRenditions(groups, uriOf) : []),
    ...subtitleRenditions(subtitles, groups[0]?.members ?? [], uriOf),
    ...ladders.flatMap((ladder) => groups.flatMap((group) => ladder.flatMap((picture) => variant(picture, group)))),
    // The key frames of an open GOP number their pictures from those before, so a decoder may misorder a run of them.
    ...pictures.filter((track) => !track.openGop || video.length === 0).map(iFrameVariant),
  ]);
}

function highest(values: number[]): number {
  return Math.max(0, ...values);
}
