import {
  type AudioTrack,
  averageBitsPerSecond,
  isAuthored,
  isExtra,
  isMedia,
  type Poster,
  type SubtitleTrack,
  type Thumbnails,
  type Track,
  type VideoTrack,
} from '@spancast/contracts';
import { LRUCache } from 'lru-cache';
import { titlePrefix } from './records.ts';

// As objects, tracks are over half of a large catalogue's memory, and few titles are in use at any time. So they are kept as
// JSON, in which each common piece is one control character. JSON itself has none, so nothing else can be mistaken for one.

const PIECES = [
  ...[
    '"objectKey":"',
    '"indexKey":"',
    ',"sizeBytes":',
    '"durationSeconds":',
    ',"frameRate":',
    '"width":',
    ',"height":',
  ],
  ...['"kind":"video",', '"kind":"audio",', '"kind":"', '"id":"', '"codec":"', '"language":', '"label":"', '"order":'],
  ...[',"channels":', ',"sampleRate":', ',"isDefault":', ',"intervalSeconds":', 'thumbnails', '.index",'],
  ...['"keyFrameRates":{"peakBitsPerSecond":', ',"averageBitsPerSecond":', ',"forced":false', ',"sdh":false'],
];
const PIECE = new RegExp(PIECES.map((piece) => piece.replace(/[.{]/g, '\\$&')).join('|'), 'g');
/** The code of the title's own prefix. Those of the pieces come before it. */
const PREFIX_CODE = String.fromCharCode(PIECES.length);
const CODE = /[^ -\uffff]/g;
const POSTER_RANKS = { operator: 0, sidecar: 1, video: 2 };
/** Past this many titles in use at once, some are unpacked again. */
const MAX_UNPACKED = 4000;

type TrackLists = Omit<PackedTracks, 'id' | 'packed' | 'durationSeconds'>;

const unpacked = new LRUCache<PackedTracks, TrackLists>({
  max: MAX_UNPACKED,
  memoMethod({ id, packed }) {
    const json = packed.replace(CODE, (code) => PIECES[code.charCodeAt(0)] ?? titlePrefix(id));
    return listTracks(JSON.parse(json) as Track[]);
  },
});

/** The part of a title that holds its tracks. */
export class PackedTracks {
  constructor(
    readonly id: string,
    readonly packed: string,
    readonly durationSeconds: number | null,
  ) {}

  get tracks(): readonly Track[] {
    return unpacked.memo(this).tracks;
  }

  /** The ladder of H.264, best first. */
  get video(): readonly VideoTrack[] {
    return unpacked.memo(this).video;
  }

  /** Mono or stereo AAC, the default first. */
  get audio(): readonly AudioTrack[] {
    return unpacked.memo(this).audio;
  }

  /** The source's own picture, if it is not H.264 and could be kept. */
  get keptVideo(): readonly VideoTrack[] {
    return unpacked.memo(this).keptVideo;
  }

  /** The source's own sounds, the default first. Each has the `order` of the AAC that stands in for it. */
  get keptAudio(): readonly AudioTrack[] {
    return unpacked.memo(this).keptAudio;
  }

  /** Renditions with picture subtitles drawn on them. */
  get burntVideo(): readonly VideoTrack[] {
    return unpacked.memo(this).burntVideo;
  }

  /** Automatic ones stand back for as long as there are others. */
  get subtitles(): readonly SubtitleTrack[] {
    return unpacked.memo(this).subtitles;
  }

  get poster(): Poster | undefined {
    return unpacked.memo(this).poster;
  }

  get thumbnails(): Thumbnails | undefined {
    return unpacked.memo(this).thumbnails;
  }
}

export function packTracks(titleId: string, tracks: readonly Track[]): PackedTracks {
  const json = JSON.stringify(tracks).replaceAll(titlePrefix(titleId), PREFIX_CODE);
  const packed = json.replace(PIECE, (piece) => String.fromCharCode(PIECES.indexOf(piece)));
  const durations = tracks.filter(isMedia).map((track) => track.durationSeconds);
  return new PackedTracks(titleId, packed, durations.length > 0 ? Math.max(...durations) : null);
}

function listTracks(tracks: readonly Track[]): TrackLists {
  const of = <Kind extends Track['kind']>(kind: Kind): Extract<Track, { kind: Kind }>[] =>
    tracks.filter((track): track is Extract<Track, { kind: Kind }> => track.kind === kind);
  const video = of('video').sort((a, b) => b.height - a.height || averageBitsPerSecond(b) - averageBitsPerSecond(a));
  const audio = of('audio').sort((a, b) => Number(b.isDefault) - Number(a.isDefault) || a.order - b.order);
  const subtitles = of('subtitle');
  return {
    tracks,
    video: video.filter((track) => !isExtra(track)),
    audio: audio.filter((track) => !isExtra(track)),
    keptVideo: video.filter((track) => track.kept),
    keptAudio: audio.filter((track) => track.kept),
    burntVideo: video.filter((track) => track.burntIn),
    subtitles: subtitles
      .filter(({ automatic }) => !automatic || !subtitles.some(isAuthored))
      .sort((a, b) => a.order - b.order || a.id.localeCompare(b.id)),
    poster: of('poster').sort((a, b) => POSTER_RANKS[a.chosenBy ?? 'video'] - POSTER_RANKS[b.chosenBy ?? 'video'])[0],
    thumbnails: of('thumbnails')[0],
  };
}
