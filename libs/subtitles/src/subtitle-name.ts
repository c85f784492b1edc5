import { stemOf } from './file-names.ts';
import { languageTag, trackLabel } from './language.ts';

export interface SubtitleName {
  readonly language: string | null;
  readonly label: string;
  readonly forced: boolean;
  readonly encoding: string | undefined;
}

const ENCODING =
  /^(utf-?(8|16[lb]e)|(cp|windows-?)\d{3,4}|iso-?8859-\d+|koi8-[ru]|shift[-_]jis|euc-(jp|kr)|gbk|big5)$/i;
const MARK = /^(forced|foreign|default|sdh|cc)$/i;

/**
 * Reads `film.de.srt`, `film.pt-BR.forced.vtt`, `film.English.sdh.srt` or `film.ru.cp1251.srt`. When the name of the
 * video is known, any other word that follows it becomes the label.
 */
export function parseSubtitleName(name: string, videoName?: string): SubtitleName {
  const all = stemOf(name).split('.');
  const words = all.slice(videoName === undefined ? Math.min(1, all.length - 1) : stemOf(videoName).split('.').length);
  const isPlain = (word: string): boolean => !MARK.test(word) && !ENCODING.test(word);
  // `hi` is Hindi, except after another language, where it is for the hearing impaired.
  if (/^hi$/i.test(words.at(-1) ?? '') && languageTag(words.at(-2))) words.splice(-1, 1, 'sdh');
  const plain = words.filter(isPlain);
  const candidates =
    videoName === undefined ? plain.slice(-1).filter((word) => !/^[A-Z][a-z]{1,2}$/.test(word)) : plain;
  const languageWord = candidates.find((word) => languageTag(word));
  const language = languageTag(languageWord);
  const forced = words.some((word) => /^(forced|foreign)$/i.test(word));
  const notes = [
    ...(videoName === undefined ? [] : plain.filter((word) => word !== languageWord)),
    ...(words.some((word) => /^(sdh|cc)$/i.test(word)) ? ['SDH'] : []),
    ...(forced ? ['forced'] : []),
  ];
  const label = trackLabel(language, notes.join(' '), 'Subtitles');
  return { language, label, forced, encoding: words.find((word) => ENCODING.test(word)) };
}
