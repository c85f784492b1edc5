import { expect, it } from 'vitest';
import { matchSidecars } from './file-names.ts';
import { languageTag, threeLetterCode } from './language.ts';
import { parseSubtitleName } from './subtitle-name.ts';

it('gives each subtitle file to the video with the longest matching name', () => {
  const names = [
    'Film.MKV',
    'film.2.mp4',
    'film.srt',
    'film.de.forced.ASS',
    'film.2.en.vtt',
    'filmic.srt',
    '._Film.MKV',
  ];
  expect(Object.fromEntries(matchSidecars([...names, 'film.nfo', 'film.jpg', 'mp4', 'next.mp4.part']))).toEqual({
    'Film.MKV': ['film.srt', 'film.de.forced.ASS'],
    'film.2.mp4': ['film.2.en.vtt'],
  });
});

it.each([
  ['film.srt', 'film.mkv', { language: null, label: 'Subtitles', forced: false }],
  ['Let.it.be.srt', 'Let.it.be.mkv', { language: null }],
  ['film.ger.forced.srt', 'film.mkv', { language: 'de', label: 'German (forced)', forced: true }],
  ['film.pt_BR.vtt', 'film.mkv', { language: 'pt-BR', label: 'Brazilian Portuguese' }],
  ['film.English.Commentary.srt', 'film.mkv', { language: 'en', label: 'English (Commentary)' }],
  ['film.en.hi.srt', 'film.mkv', { language: 'en', label: 'English (SDH)' }],
  ['film.hi.srt', 'film.mkv', { language: 'hi' }],
  ['film.ru.cp1251.srt', 'film.mkv', { language: 'ru', label: 'Russian', encoding: 'cp1251' }],
  ['Other.2004.fr.srt', undefined, { language: 'fr', label: 'French' }],
  ['de.srt', undefined, { language: 'de' }],
  ['The.Big.Cat.srt', undefined, { language: null }],
])('reads the name %s', (name, videoName, expected) => {
  expect(parseSubtitleName(name, videoName)).toMatchObject(expected);
});

it('converts between the language codes of containers and of playlists', () => {
  expect(['fre', 'fra', 'und', 'x"y', ''].map(languageTag)).toEqual(['fr', 'fr', null, null, null]);
  expect(['de-CH', 'fil', null].map(threeLetterCode)).toEqual(['deu', 'fil', undefined]);
});
