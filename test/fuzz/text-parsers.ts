// Files and words that people write.
import assert from 'node:assert';
import { fitDetails, TitleChanges } from '@spancast/api';
import { openCatalogue } from '@spancast/catalogue/testing';
import { TRACE_HEADER } from '@spancast/contracts';
import { ApiKeys } from '@spancast/identity/keys';
import { personOfProxy } from '@spancast/identity/people';
import { MAX_METADATA_BYTES, metadataInTags, parseChapters, parseNfo } from '@spancast/metadata';
import { parseRedisUrl } from '@spancast/session-state/redis-address';
import { languageTag, MAX_SUBTITLE_BYTES, toWebVtt } from '@spancast/subtitles';
import { matchSidecars } from '@spancast/subtitles/sidecar-names';
import { KiB, MiB, parseRate, parseSize } from '@spancast/units';
import { parseCores } from '../../apps/cli/src/flags/edge-limits.ts';
import { returnAddress } from '../../apps/gateway/src/api/people/return-address.ts';
import { parsePopularity } from '../../libs/lab/workload/src/popularity-table.ts';
import { parseTrace } from '../../libs/lab/workload/src/trace-reader.ts';
import { redact } from '../../libs/library/audit/src/redact.ts';
import { retryAfterMs } from '../../libs/library/webhooks/src/sending/sender.ts';
import { parseSubtitleName } from '../../libs/media/subtitles/src/subtitle-name.ts';

const SRT = '1\n00:00:01,000 --> 00:00:02,000\n';
const ASS = '[Events]\nFormat: Start, End, Text\n';
const DIALOGUE = 'Dialogue: 0:00:01.00,0:00:02.00,';
const ROWS = '0,ann,intro,1800,0,95.5,720p,250000\n0:01:50,"b,ö",intro,1800,600,1800,,\n';
const latin1 = (text) => Buffer.from(text, 'latin1');
const utf16 = (text) => Buffer.from(text, 'utf16le');
const isTime = (seconds) => seconds >= 0 && seconds < Infinity;
const checkStorable = (said) => TitleChanges.parse(fitDetails(said, 'it').details);

const keys = await ApiKeys.open(await openCatalogue());
const { secret } = await keys.create({ name: 'A key', scopes: ['read'], collectionId: null, expiresWallMs: null });

export const TEXT_PARSERS = {
  'API key': {
    maxBytes: 16 * KiB,
    samples: [secret],
    floods: [['spk_', '0']],
    async parse(bytes) {
      await keys.callerOf(String(bytes));
      assert.equal(String(bytes), secret);
    },
  },
  'Redis URL': {
    maxBytes: 128 * KiB,
    samples: ['rediss://video:p%40ss@[::1]:6380/2', 'redis+sentinel://:pass@a:26379,b/films/1'],
    floods: [
      ['redis://', '@'],
      ['redis+sentinel://', 'a,'],
    ],
    parse(bytes) {
      for (const { host, port } of parseRedisUrl(String(bytes)).endpoints) assert(host && port <= 65_535);
    },
  },
  subtitles: {
    maxBytes: MAX_SUBTITLE_BYTES,
    samples: [
      `${SRT}{\\an8}<i>a</i> &amp; <font color="red">b\n\n${SRT}c\n`,
      'WEBVTT\n\nNOTE a\n\nid\n00:01.000 --> 00:02.000 line:0 align:end\n<v Jo>Hi <00:01.500><b.x>you\n',
      `${ASS}${DIALOGUE}{\\i1}a,b\\Nc{\\p1}m 0 0{\\p0}\n`,
      latin1(`${SRT}Grüße\r\n`),
      utf16(`\ufeff${SRT}語\n`),
    ],
    floods: [
      [SRT, '&'],
      [SRT, '<i>a</i>\n'],
      [SRT, 'a\0'],
      [latin1(SRT), latin1('é\n')],
      [utf16(SRT), utf16('語\n')],
      [ASS, `${DIALOGUE}${'{\\b1'.repeat(2000)}\n`],
      [ASS, `${DIALOGUE}${'{}'.repeat(400_000)}\n`],
      [`[Events]\nFormat: ${','.repeat(900_000)}start,end,text\n`, `${DIALOGUE}${' '.repeat(200)}a\n`],
    ],
    parse(bytes) {
      const [header, ...cues] = toWebVtt(bytes).split('\n\n');
      assert.equal(header, 'WEBVTT');
      for (const cue of cues) assert.match(cue, /^\d{2,}:\d\d:\d\d\.\d{3} --> \d{2,}:\d\d:\d\d\.\d{3}.*\n./);
    },
  },
  '.nfo files': {
    maxBytes: MAX_METADATA_BYTES,
    samples: [
      '<?xml version="1.0"?><movie><title>A &amp; B</title><plot><![CDATA[a<b]]><br>[B]c[/B]</plot><tag/></movie>',
      '<episodedetails><genre>a / b</genre><uniqueid default="true">7</uniqueid></episodedetails>'.repeat(2),
      latin1('<?xml version="1.0" encoding="ISO-8859-1"?><musicvideo><title>Grüße</title></musicvideo>'),
      utf16('<movie><title>語</title></movie>https://www.imdb.com/title/tt0111161/'),
    ],
    floods: [
      ['<movie>', '<a>'],
      ['<movie>', '<tag>a</tag>', '</movie>'],
      ['<movie><plot>', '&amp; \n', '</plot></movie>'],
      ['<movie', ' a="b"', '/>'],
      ['', '<movie><title>a</title></movie>'],
      ['<', 'a'],
      ['', ' '],
      ['', latin1('é\n')],
    ],
    parse: (bytes) => checkStorable(parseNfo(bytes)),
  },
  'chapter files': {
    maxBytes: MAX_METADATA_BYTES,
    samples: [
      'WEBVTT\n\n1\n00:00.000 --> 01:00.000\n<b>A</b> &amp; B\n\n01:00.000 --> 02:00.000\n',
      utf16(`${SRT}語\n`),
    ],
    floods: [
      ['', `${SRT}a\n`],
      ['', '1-'],
      [SRT, '&'],
    ],
    parse: (bytes) => checkStorable(parseChapters(bytes)),
  },
  "a container's tags": {
    maxBytes: MiB,
    samples: ['A talk; on tides', 'Encoded with HandBrake', '+48.8577+002.2950/'],
    floods: [
      ['', '1'],
      ['', '1.1'],
      ['', 'a,'],
      ['', 'digital camera '],
    ],
    parse(bytes) {
      const tags = new Map(['comment', 'genre', 'episode_id'].map((name) => [name, `${bytes}`]));
      checkStorable(metadataInTags(tags, [{ startSeconds: 1, name: `${bytes}` }]));
    },
  },
  'subtitle names and languages': {
    maxBytes: 16 * KiB,
    samples: ['film.pt-BR.forced.cp1251.srt', 'film.English.hi.vtt', 'zh_Hant'],
    floods: [
      ['film', '.'],
      ['film', '.en'],
      ['en', '-aa'],
    ],
    parse: (bytes) => [
      parseSubtitleName(`${bytes}`),
      parseSubtitleName(`${bytes}`, 'film.mp4'),
      languageTag(`${bytes}`),
    ],
  },
  "a folder's names": {
    maxBytes: 64 * KiB,
    samples: ['film.mp4/film.en.srt/film 2.MKV/film 2_eng.vtt/.hidden/film.chapters.de.vtt/movie.nfo/film-poster.jpg'],
    floods: [
      ['a.mp4/a', '.', 'srt'],
      ['a.mp4', '/a.srt'],
    ],
    parse: (bytes) => matchSidecars(`${bytes}`.split('/').map((name) => name.slice(-255))),
  },
  traces: {
    maxBytes: 128 * MiB,
    samples: [TRACE_HEADER + ROWS, utf16(`Views\r\n${TRACE_HEADER}${ROWS}`.replaceAll(',', ';').replaceAll('.', ','))],
    floods: [
      ['', 'a'],
      [TRACE_HEADER, ','],
      [TRACE_HEADER, '\r\n'],
      [`${TRACE_HEADER}"`, latin1('é')],
    ],
    parse(bytes) {
      for (const row of parseTrace(bytes)) assert([row.startSeconds, row.toSeconds - row.fromSeconds].every(isTime));
    },
  },
  'popularity tables': {
    maxBytes: 16 * MiB,
    samples: ['title,views\nUp,"$12,000"\nHer,3.5\nTotal,1\n', '56;Oben\n3,5;M\n'],
    floods: [
      ['', '1\n'],
      ['', '""'],
      ['', ','],
      ['', `${'ab,'.repeat(10_000)}1\n`],
    ],
    parse: (bytes) => assert(parsePopularity(bytes).every(isTime)),
  },
  'return addresses': {
    maxBytes: 16 * KiB,
    samples: ['/watch/abc?t=5#top', '/a/../console'],
    floods: [
      ['', '/..'],
      ['/', '%2e'],
    ],
    parse: (bytes) =>
      assert(returnAddress('https://127.0.0.1/video', `${bytes}`).href.startsWith('https://127.0.0.1/video/')),
  },
  "a proxy's headers": {
    maxBytes: 16 * KiB,
    samples: ['student-1\nphysics, 物理\nhistory'],
    floods: [
      ['a\n', ','],
      ['', 'a'],
    ],
    parse(bytes) {
      const [user, ...groups] = bytes.toString('latin1').split('\n');
      assert(/^\P{Cc}{1,255}$/u.test(personOfProxy([user], groups, 0).viewer));
    },
  },
  'text for the audit': {
    maxBytes: 64 * KiB,
    samples: ['See https://example.org/watch/abc?link=k1.abc, or ask.'],
    floods: [
      ['', `${'a'.repeat(42)}.`],
      ['', 'eyJ '],
      ['', '://'],
    ],
    parse: (bytes) => assert(`${redact({ description: `${bytes}` }).description}`.length <= 301),
  },
  "a receiver's Retry-After": {
    maxBytes: 16 * KiB,
    samples: ['120', 'Tue, 01 Jan 2030 00:01:00 GMT'],
    floods: [
      ['', '9'],
      ['', '('],
    ],
    parse: (bytes) => assert((retryAfterMs(`${bytes}`, 0) ?? 0) <= 86_400_000),
  },
  cores: {
    maxBytes: 128 * KiB,
    samples: ['2', '1.5', '500m'],
    floods: [['', '9', '!']],
    parse: (bytes) => assert(parseCores(`${bytes}`) > 0),
    isRefusal: (error) => error instanceof RangeError,
  },
  'sizes and rates': {
    maxBytes: 128 * KiB,
    samples: ['512MiB', '1.5 GB', '20MiB/s'],
    floods: [
      ['', '9'],
      ['1', ' ', 'B/s'],
      ['1', 'b', '!'],
    ],
    parse: (bytes) => assert(Number.isSafeInteger((bytes.includes('/') ? parseRate : parseSize)(`${bytes}`))),
    isRefusal: (error) => error instanceof RangeError,
  },
};
