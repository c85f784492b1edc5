import { bisect } from '@spancast/contracts';
import { parse, setOptions } from 'hls-parser';

setOptions({ silent: true });

/** Playlists give times to the microsecond, so sums of them are a little off. */
export const TOLERANCE_SECONDS = 0.01;

/** The parser's time grows with the square of the variants. A title has a few hundred lines at most. */
const MAX_MASTER_LINES = 2000;

export interface Variant {
  readonly main: URL;
  /** When the sound is a track of its own. */
  readonly audio: URL | undefined;
}

export interface ListedSegment {
  readonly uri: string;
  readonly fromSeconds: number;
  readonly toSeconds: number;
}

/** Each picture once, with its costliest sound, and the best first. */
export function parseVariants(text: string, url: URL): Variant[] {
  if (text.split('\n', MAX_MASTER_LINES + 1).length > MAX_MASTER_LINES) throw new Error('too long a master playlist');
  const playlist = parse(text);
  const variants = 'variants' in playlist ? playlist.variants.filter(({ isIFrameOnly }) => !isIFrameOnly) : [];
  if (variants.length === 0) throw new Error('not a master playlist');
  return variants
    .sort((a, b) => b.bandwidth - a.bandwidth)
    .filter(({ uri }, at) => variants.findIndex((other) => other.uri === uri) === at)
    .map(({ uri, audio }) => {
      const sound = (audio.find(({ isDefault }) => isDefault) ?? audio[0])?.uri;
      return { main: new URL(uri, url), audio: sound === undefined || sound === uri ? undefined : new URL(sound, url) };
    });
}

/** A media playlist, without the query that makes it one viewer's. */
export class Playlist {
  readonly initUri: string | undefined;
  readonly durationSeconds: number;
  private readonly segments: ListedSegment[];
  private readonly carriesQuery: boolean;

  constructor(
    /** Tells the tracks of a run apart. */
    readonly number: number,
    text: string,
    { search }: URL,
  ) {
    const playlist = parse(text);
    const entries = 'segments' in playlist ? playlist.segments : [];
    const [first] = entries;
    if (!first) throw new Error('not a media playlist');
    this.carriesQuery = search !== '' && entries.every(({ uri }) => uri.endsWith(search));
    const bare = (uri: string): string => (this.carriesQuery ? uri.replace(search, '') : uri);
    const { map } = first as { map: { uri: string } | null };
    this.initUri = map ? bare(map.uri) : undefined;
    let seconds = 0;
    this.segments = entries.map(({ uri, duration }) => ({
      uri: bare(uri),
      fromSeconds: seconds,
      toSeconds: (seconds += duration),
    }));
    this.durationSeconds = seconds;
  }

  urlOf(uri: string, playlistUrl: URL): URL {
    return new URL(this.carriesQuery ? uri + playlistUrl.search : uri, playlistUrl);
  }

  /** Undefined at the end. */
  segmentAt(seconds: number): ListedSegment | undefined {
    const { segments } = this;
    return segments[bisect(segments.length, (at) => (segments[at]?.toSeconds ?? 0) > seconds + TOLERANCE_SECONDS)];
  }
}

/** Every viewer fetches its own playlists, but parsing them all would cost more than serving them does. */
export class Playlists {
  private readonly byPath = new Map<string, Playlist>();

  of(text: string, url: URL): Playlist {
    const track = this.byPath.get(url.pathname) ?? new Playlist(this.byPath.size, text, url);
    this.byPath.set(url.pathname, track);
    return track;
  }
}
