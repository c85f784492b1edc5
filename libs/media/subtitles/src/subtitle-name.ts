import { stemOf, wordsAfter } from './file-names.ts';
import { languageTag, trackLabel } from './language.ts';
import { ENCODING, MARK } from './name-suffix.ts';

type Roles = Record<'forced' | 'sdh', boolean | undefined>;

export interface SubtitleName {
  readonly language: string | null;
  readonly label: string;
  readonly forced: boolean;
  readonly sdh: boolean;
  readonly encoding: string | undefined;
}

/**
 * Reads `film.de.srt`, `film.pt-BR.forced.vtt`, `film.English.sdh.srt` or `film.ru.cp1251.srt`. When the file is named
 * after the video, `film_eng.srt` is read too, and any other word after a dot becomes the label. A role that is
 * `given` outranks the name.
 */
export function parseSubtitleName(name: string, videoName?: string, given: Partial<Roles> = {}): SubtitleName {
  const all = stemOf(name).split('.');
  const afterVideo = videoName === undefined ? undefined : wordsAfter(videoName, name);
  const words = afterVideo ?? all.slice(Math.min(1, all.length - 1));
  const isPlain = (word: string): boolean => !MARK.test(word) && !ENCODING.test(word);
  // `hi` is Hindi, except after another language, where it is for the hearing impaired.
  const last = words.findLastIndex(isPlain);
  const before = words.slice(0, last).findLast(isPlain);
  if (/^hi$/i.test(words[last] ?? '') && languageTag(before)) words.splice(last, 1, 'sdh');
  const plain = words.filter(isPlain);
  const candidates = afterVideo ? plain : plain.slice(-1).filter((word) => !/^[A-Z][a-z]{1,2}$/.test(word));
  const languageWord = candidates.find((word) => languageTag(word));
  const language = languageTag(languageWord);
  const forced = given.forced ?? words.some((word) => /^(forced|foreign)$/i.test(word));
  const sdh = given.sdh ?? words.some((word) => /^(sdh|cc)$/i.test(word));
  const notes = [...(afterVideo ? plain.filter((word) => word !== languageWord) : []), rolesInLabel({ forced, sdh })];
  const label = trackLabel(language, notes.join(' '), 'Subtitles');
  return { language, label, forced, sdh, encoding: words.find((word) => ENCODING.test(word)) };
}

/** Many players show only a track's name. */
export function rolesInLabel({ forced, sdh }: Roles): string {
  return [...(sdh ? ['SDH'] : []), ...(forced ? ['forced'] : [])].join(' ');
}
