import fc from 'fast-check';
import { expect, it } from 'vitest';
import { isHiddenName } from './file-names.ts';
import { languageTag, threeLetterCode } from './language.ts';
import { matchSidecars } from './sidecar-names.ts';
import { parseSubtitleName } from './subtitle-name.ts';

const namesOf = (names, inSubs?) =>
  Object.fromEntries([...matchSidecars(names, inSubs)].map(([video, found]) => [video, found.map(({ name }) => name)]));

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
  expect(namesOf([...names, 'film.txt', 'mp4', 'next.mp4.part'])).toEqual({
    'Film.MKV': ['film.srt', 'film.de.forced.ASS'],
    'film.2.mp4': ['film.2.en.vtt'],
  });
});

it.each([
  ['talk_eng.srt', ['talk.mp4']],
  ['TALK - German (forced).ass', ['talk.mp4']],
  ['talk_2_eng.srt', ['talk_2.mp4']],
  ['talk_fr.srt', ['talk_fr.mp4']],
  ['talk_fr-en.srt', ['talk_fr.mp4']],
  ['talk.de.srt', ['talk.mp4', 'talk.de.mka']],
  ['talk.notes.srt', ['talk.notes.mp3']],
  // Each may be of a video that has yet to arrive.
  ['talk_3.srt', []],
  ['talk_3.en.srt', []],
  ['talk-extras_eng.srt', []],
  ['talk_de.en.srt', []],
  ['talk_new.srt', []],
  ['talk Cat.srt', []],
  ['talking_eng.srt', []],
])('gives %s to %j', (name, owners) => {
  const media = ['talk.mp4', 'talk_2.mp4', 'talk_fr.mp4', 'talk.de.mka', 'talk.notes.mp3'];
  expect([...matchSidecars([...media, name])].flatMap(([owner, found]) => found.map(() => owner))).toEqual(owners);
});

it.each([
  ['film.chapters.vtt', 'chapters'],
  ['Film.Chapters.pt-BR.VTT', 'chapters'],
  ['film.en.chapters.vtt', 'chapters'],
  ['film_chapters.vtt', 'chapters'],
  ['film - chapter.srt', 'chapters'],
  ['chapters.vtt', 'chapters'],
  ['film.chapter.2.vtt', 'subtitles'],
  ['FILM.nfo', 'nfo'],
  ['movie.nfo', 'nfo'],
  ['film-poster.JPG', 'poster'],
  ['film-thumb.png', 'poster'],
  ['film.jpeg', 'poster'],
  ['Folder.jpg', 'poster'],
  ['other.chapters.vtt', undefined],
  ['tvshow.nfo', undefined],
  ['film-fanart.jpg', undefined],
])('takes %s beside film.mkv for %s', (name, kind) => {
  expect(matchSidecars(['film.mkv', 'film-trailer.mp4', name]).get('film.mkv')[0]?.kind).toBe(kind);
});

it('takes no subtitles for chapters because of their video’s name', () => {
  const names = ['Lost Chapters.vtt', 'Lost Chapters.en.vtt', 'Lost Chapters.chapters.vtt'];
  const found = matchSidecars(['Lost.mkv', 'Lost Chapters.mkv', ...names]).get('Lost Chapters.mkv');
  expect(found.map(({ kind }) => kind)).toEqual(['subtitles', 'subtitles', 'chapters']);
});

it("puts a video's own files before its folder's, and gives a folder's picture to the first of many videos", () => {
  const own = ['a.chapters.vtt', 'a.chapters.de.vtt', 'a.nfo', 'a-poster.jpg', 'a.jpg', 'movie.nfo', 'poster.jpg'];
  expect(namesOf(['a.mkv', ...own.toReversed()])).toEqual({ 'a.mkv': own });
  expect(namesOf(['10.mp4', '2.mp4', 'movie.nfo', 'poster.jpg'])).toEqual({ '10.mp4': [], '2.mp4': ['poster.jpg'] });
  expect(namesOf(['1.mp3', '2.mp3', 'cover.jpg'])).toEqual({ '1.mp3': ['cover.jpg'], '2.mp3': ['cover.jpg'] });
  expect(namesOf(['a.mp4', 'poster.mp4', 'poster.jpg'])).toEqual({ 'a.mp4': [], 'poster.mp4': ['poster.jpg'] });
});

it.each([
  ['Subs/e1.de.srt', ['e1.mkv', 'e2.mkv'], 'German'],
  ['Subs/E1/2_English.srt', ['e1.mkv', 'e2.mkv'], 'English'],
  ['Subs/e1/Director.srt', ['e1.mkv', 'e2.mkv'], 'Director'],
  ['Subtitles/English (SDH).srt', ['e1.mkv'], 'English (SDH)'],
  ['Subs/14_fre.forced.srt', ['e1.mkv'], 'French (forced)'],
  ['Subs/English.srt', ['e1.mkv', 'e2.mkv'], undefined],
  ['Subs/e2.en.srt', ['e1.mkv'], undefined],
  ['Subs/e2/English.srt', ['e1.mkv'], undefined],
  ['Subs/e1/._English.srt', ['e1.mkv'], undefined],
])('reads %s among %j as %s', (path, videos, label) => {
  const [own, ...others] = matchSidecars(videos, [path]).values();
  expect(own.map(({ nameBeside }) => parseSubtitleName(nameBeside, 'e1.mkv').label)).toEqual(label ? [label] : []);
  expect(others.flat()).toEqual([]);
});

it('gives a video no file twice, and none that is not there', () => {
  const stem = fc.array(fc.constantFrom('a', 'A', '.en', '-poster', '.chapters', 'movie', 'poster'), {
    minLength: 1,
    maxLength: 3,
  });
  const name = fc
    .tuple(stem, fc.constantFrom('.mkv', '.mp3', '.vtt', '.nfo', '.jpg'))
    .map((all) => all.flat().join(''));
  fc.assert(
    fc.property(fc.uniqueArray(name, { maxLength: 30, size: 'max' }), (names) => {
      for (const found of Object.values(namesOf(names))) {
        expect(found.toSorted()).toEqual(names.filter((one) => found.includes(one)).sort());
      }
    }),
  );
});

it('takes every format that an upload may have, but no artwork or unfinished download', () => {
  const media = [
    'ac3',
    'EC3',
    'mp2',
    'w64',
    'caf',
    'aifc',
    'weba',
    'h264',
    '265',
    'm1v',
    'trp',
    'nut',
    'ivf',
    'dvr-ms',
  ];
  const names = [...media.map((extension) => `a.${extension}`), 'AVSEQ01.DAT'];
  expect([...matchSidecars([...names, 'a.gif', 'a.ac3.part', 'index.dat', 'a.ism', 'ac3']).keys()]).toEqual(names);
});

it('makes no title of a bare stream that is named after a film beside it', () => {
  const parts = ['Film.ac3', 'film.de.eac3', 'film_eng.mp2', 'film.h264'];
  const titles = ['film.mkv', 'film.mp3', 'film_2.ac3', 'other.ac3'];
  expect([...matchSidecars([...parts, ...titles]).keys()]).toEqual(titles);
});

it("passes over file servers' own folders, and no one else's", () => {
  const own = [
    ...['@Recycle', '@Recently-Snapshot', '@__thumb', '.@__thumb', '@Transcode', '@eaDir', '#recycle', '#snapshot'],
    ...['~snapshot', '.zfs', '@GMT-2024.05.01-12.00.00', 'Network Trash Folder', 'Network Recycle Bin 1', 'trashbox'],
    ...['$RECYCLE.BIN', 'RECYCLER', 'recycle-bin', 'System Volume Information', 'lost+found', '__MACOSX', '_recycle'],
  ];
  const people = [
    '@TrashTaste',
    '@lectures',
    '#1 Hits',
    'Recycling',
    'Trash',
    'Snapshots',
    '_new',
    'Thumbelina',
    '$9.99',
  ];
  expect([...own, ...people].filter(isHiddenName)).toEqual(own);
});

it.each([
  ['talk_eng.srt', 'talk.mp4', { language: 'en', label: 'English' }],
  ['talk-pt-BR-forced.srt', 'talk.mp4', { language: 'pt-BR', forced: true }],
  ['talk_zh_Hans.vtt', 'talk.mp4', { language: 'zh-Hans' }],
  ['talk (French).srt', 'talk.mp4', { language: 'fr', label: 'French' }],
  ['talk [en-cc].srt', 'talk.mp4', { language: 'en', label: 'English (SDH)' }],
  ['talk_en_hi.srt', 'talk.mp4', { language: 'en', label: 'English (SDH)' }],
  ['talk ru windows-1251.srt', 'talk.mp4', { language: 'ru', label: 'Russian', encoding: 'windows-1251' }],
  ['talk_track3_[ger].srt', 'talk.mkv', { language: 'de', label: 'German' }],
  ['v1.2 \u0130e\u0301_Eng.forced.srt', 'v1.2 \u0130\u00e9.mp4', { language: 'en', label: 'English (forced)' }],
  ['let_it_be.srt', 'let_it_be.mp4', { language: null }],
  ['Other.2004.fr.srt', 'film.mkv', { language: 'fr', label: 'French' }],
  ['film.srt', 'film.mkv', { language: null, label: 'Subtitles', forced: false }],
  ['Let.it.be.srt', 'Let.it.be.mkv', { language: null }],
  ['film.ger.forced.srt', 'film.mkv', { language: 'de', label: 'German (forced)', forced: true }],
  ['film.pt_BR.vtt', 'film.mkv', { language: 'pt-BR', label: 'Brazilian Portuguese' }],
  ['film.English.Commentary.srt', 'film.mkv', { language: 'en', label: 'English (Commentary)' }],
  ['film.en.hi.srt', 'film.mkv', { language: 'en', label: 'English (SDH)', sdh: true }],
  ['film.en.hi.forced.srt', 'film.mkv', { language: 'en', label: 'English (SDH forced)', sdh: true }],
  ['film.hi.cc.srt', 'film.mkv', { language: 'hi', sdh: true }],
  ['film.hi.forced.srt', 'film.mkv', { language: 'hi', sdh: false }],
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
