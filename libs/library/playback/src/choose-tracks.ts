import { servedTrack, type Title } from '@spancast/catalogue';
import { type AudioTrack, isMedia, type MediaTrack, Refusal, type VideoTrack } from '@spancast/contracts';

/** What picks the best rendition of a codec, by its sample entry. */
const CODEC_NAMES: Readonly<Record<string, readonly string[]>> = {
  avc1: ['h264'],
  hvc1: ['h265', 'hevc'],
  hev1: ['h265', 'hevc'],
  av01: ['av1'],
  vp09: ['vp9'],
};

export interface TrackChoice {
  /** A height, a codec's name or a track's id. */
  readonly rendition?: string | undefined;
  /** A language or a track's id. */
  readonly audio?: string | undefined;
}

/**
 * For RTSP and the plain MP4, where the URL chooses and not the player: at most one track of each kind, video first.
 * What any player can play comes before the rest. A kind that is not asked for gets the first track that `suits`.
 */
export function chooseTracks(
  title: Title,
  { rendition, audio }: TrackChoice,
  suits: (track: MediaTrack) => boolean = () => true,
): MediaTrack[] {
  const pick = <Track extends MediaTrack>(
    kind: Track['kind'],
    wanted: string | undefined,
    tracks: readonly Track[],
    namesOf: (track: Track) => string[],
  ): MediaTrack | undefined => {
    if (wanted === undefined) return tracks.find((track) => suits(track) && !('burntIn' in track && track.burntIn));
    // An id also finds a track that a re-encoding has replaced, for one who is in the middle of it.
    const served = servedTrack(title, wanted);
    return served && isMedia(served) && served.kind === kind
      ? served
      : named(kind === 'video' ? 'rendition' : kind, tracks, wanted, namesOf);
  };
  return [
    pick('video', rendition, [...title.video, ...title.keptVideo, ...title.burntVideo], namesOfPicture),
    pick('audio', audio, [...title.audio, ...title.keptAudio], namesOfSound),
  ].filter((track) => track !== undefined);
}

/** Subtitles that cannot be turned off are had only by id. */
function namesOfPicture({ height, codec, burntIn, kept }: VideoTrack): string[] {
  if (burntIn) return [];
  const [codecNames, heights] = [CODEC_NAMES[codec.slice(0, 4)] ?? [], [`${height}`, `${height}p`]];
  return kept ? [...codecNames, ...heights] : [...heights, ...codecNames];
}

function namesOfSound({ language }: AudioTrack): string[] {
  return language ? [language, language.replace(/-.*/, '')] : [];
}

/** A track's id or full name wins over another's shorter name. */
function named<Track extends MediaTrack>(
  what: string,
  tracks: readonly Track[],
  wanted: string,
  namesOf: (track: Track) => string[],
): Track {
  const matches = (name: string | undefined): boolean => name?.toLowerCase() === wanted.toLowerCase();
  const track =
    tracks.find((track) => matches(track.id) || matches(namesOf(track)[0])) ??
    tracks.find((track) => namesOf(track).some(matches));
  if (track) return track;
  const offered = tracks.map((track) => (track.kept ? track.id : (namesOf(track)[0] ?? track.id))).join(', ');
  throw new Refusal('not-found', `This title has no such ${what}. It has: ${offered || 'none'}.`);
}
