import type { AudioTrack, SubtitleTrack } from '@spancast/contracts';
import { forcedWith } from '../forced.ts';
import type { MeasuredTrack, Sound } from '../presentation.ts';
import { quotable, quoted, tag, type TagAttributes } from './tags.ts';

// EXT-X-MEDIA, by RFC 8216 §4.3.4.1.

export const SUBTITLE_GROUP = 'subtitles';

const ROLE_CHARACTERISTICS = {
  description: 'public.accessibility.describes-video',
  commentary: 'public.auxiliary-content',
  'clear-speech': 'public.accessibility.enhances-speech-intelligibility',
};

type Member = AudioTrack | SubtitleTrack;

export interface AudioGroup {
  readonly id: string;
  /** One for each sound, the default first. */
  readonly members: readonly MeasuredTrack<AudioTrack>[];
}

/**
 * The group that most players take, and then one for each kept codec. §4.3.4.1.1 wants the same members in all, so a
 * sound that lacks a group's codec is there as it is in the first.
 */
export function audioGroups(sounds: readonly Sound[]): AudioGroup[] {
  const codecs = new Set(sounds.flatMap(([, ...kept]) => kept.map(({ codec }) => codec)));
  const keptGroups = Array.from(codecs, (codec) => ({
    id: `audio-${codec}`,
    members: sounds.map(([first, ...kept]) => kept.find((track) => track.codec === codec) ?? first),
  }));
  return [{ id: 'audio', members: sounds.map(([first]) => first) }, ...keptGroups];
}

export function audioRenditions(groups: readonly AudioGroup[], uriOf: (track: Member) => string): string[] {
  // §4.3.4.1.1: a sound's members differ only in CHANNELS and URI, so the first group speaks for all.
  const sounds = groups[0]?.members ?? [];
  const names = distinctNames(sounds);
  return groups.flatMap(({ id, members }) =>
    generalFirst(sounds).map((sound) => {
      const at = sounds.indexOf(sound);
      const track = members[at] ?? sound;
      // A player picks a description for a viewer who has asked for them. Nobody asks for every commentary.
      const maySelectItself = at === 0 || (sound.role !== 'commentary' && isFirstOfItsKind(sound, sounds));
      return rendition('AUDIO', id, sound, names[at], {
        DEFAULT: at === 0 ? 'YES' : 'NO',
        AUTOSELECT: maySelectItself ? 'YES' : 'NO',
        CHARACTERISTICS: characteristicsOf(sound),
        CHANNELS: quoted(track.jocComplexity ? `${track.jocComplexity}/JOC` : String(track.channels)),
        URI: quoted(uriOf(track)),
      });
    }),
  );
}

export function subtitleRenditions(
  subtitles: readonly SubtitleTrack[],
  sounds: readonly AudioTrack[],
  uriOf: (track: Member) => string,
): string[] {
  const names = distinctNames(subtitles);
  const shown = forcedWith(sounds[0], sounds, subtitles);
  return generalFirst(subtitles).map((track) => {
    const alike = subtitles.filter(({ forced }) => forced === track.forced);
    return rendition('SUBTITLES', SUBTITLE_GROUP, track, names[subtitles.indexOf(track)], {
      DEFAULT: track === shown ? 'YES' : 'NO',
      AUTOSELECT: isFirstOfItsKind(track, alike) ? 'YES' : 'NO',
      FORCED: track.forced && 'YES',
      CHARACTERISTICS: characteristicsOf(track),
      URI: quoted(uriOf(track)),
    });
  });
}

function rendition(type: string, groupId: string, track: Member, name = '', attributes: TagAttributes): string {
  return tag('EXT-X-MEDIA', {
    TYPE: type,
    'GROUP-ID': quoted(groupId),
    NAME: quoted(name),
    LANGUAGE: quoted(track.language ?? 'und'),
    ...attributes,
  });
}

function characteristicsOf(track: Member): string | undefined {
  if (track.kind === 'audio') return track.role && quoted(ROLE_CHARACTERISTICS[track.role]);
  const isSdh = track.sdh ?? track.inBand;
  if (!isSdh && !track.automatic) return undefined;
  const all = [
    'public.accessibility.transcribes-spoken-dialog',
    ...(isSdh ? ['public.accessibility.describes-music-and-sound'] : []),
    ...(track.automatic ? ['public.machine-generated'] : []),
  ];
  return quoted(all.join(','));
}

/** §4.3.4.1.1: the members that a player may choose by itself differ in language or characteristics. */
function isFirstOfItsKind(track: Member, group: readonly Member[]): boolean {
  const kind = characteristicsOf(track);
  return group.find((other) => other.language === track.language && characteristicsOf(other) === kind) === track;
}

/** Apple's rule 9.17: within a language, members with characteristics come last. Each language keeps its places. */
function generalFirst<Track extends Member>(tracks: readonly Track[]): Track[] {
  const rankOf = (track: Track): number => (characteristicsOf(track) ? 1 : 0);
  return tracks.map((track) => {
    const alike = tracks.filter(({ language }) => language === track.language);
    return alike.toSorted((a, b) => rankOf(a) - rankOf(b))[alike.indexOf(track)] ?? track;
  });
}

/** §4.3.4.1.1: the members of a group differ in name. */
function distinctNames(tracks: readonly { label: string }[]): string[] {
  const names = new Set<string>();
  for (const { label } of tracks) {
    const base = quotable(label).trim() || 'Track';
    let name = base;
    for (let copy = 2; names.has(name); copy++) name = `${base} ${copy}`;
    names.add(name);
  }
  return [...names];
}
