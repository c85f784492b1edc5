import { Refusal, type Track, type VideoTrack } from '@spancast/contracts';
import { packTracks } from './packed-tracks.ts';
import { formerTracks, revised, type Title } from './title.ts';

// Manifests are made of a title's usual tracks. These give them a title in which other tracks are the usual ones.

/** So that what is derived from one can be cached against it, as against any title. */
const offers = new WeakMap<Title, Map<string, Title>>();

/** The title with no picture but the one that has these subtitles on it. With no stream, the title itself. */
export function offerWithBurnt(title: Title, stream: number | undefined): Title {
  if (stream === undefined) return title;
  const burnt = title.burntVideo.find(({ burntIn }) => burntIn?.order === stream);
  if (!burnt) throw new Refusal('not-found', 'This title has no rendition with those subtitles burnt in.');
  return offer(title, `only ${burnt.id}`, () => [
    asUsual(burnt),
    ...title.tracks.filter(({ kind }) => kind !== 'video'),
  ]);
}

/** The title for the playlist of one track, which may be a burnt or a former one. */
export function offerWithTrack(title: Title, trackId: string): Title {
  const isNamed = ({ id }: Track): boolean => id === trackId;
  const burnt = title.burntVideo.find(isNamed);
  if (burnt)
    return offer(title, `with ${burnt.id}`, () => [asUsual(burnt), ...title.tracks.filter((each) => !isNamed(each))]);
  const former = formerTracks(title);
  return former.some(isNamed) ? offer(title, 'with former', () => [...title.tracks, ...former]) : title;
}

function asUsual(track: VideoTrack): VideoTrack {
  return { ...track, burntIn: undefined };
}

function offer(title: Title, key: string, tracks: () => Track[]): Title {
  const made = offers.get(title) ?? new Map<string, Title>();
  const offered = made.get(key) ?? revised(title, { packed: packTracks(title.id, tracks()).packed });
  offers.set(title, made.set(key, offered));
  return offered;
}
