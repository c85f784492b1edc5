import fc from 'fast-check';
import m3uParser from 'iptv-playlist-parser';
import { parseFragment } from 'parse5';
import { SaxesParser } from 'saxes';
import { describe, expect, it } from 'vitest';
import { collectionTags, m3uEntry, m3uHead, oEmbedVideo, RSS_TAIL, rssHead, rssItem, titleTags } from './index.ts';

const SYNTAX = [
  ...'"\',;=<>&\n\r\0\x1b\x85\u2028\ud800\uffff',
  ']]>',
  '&amp;',
  '</head>',
  '<script>',
  '#EXT-X-STREAM-INF:',
];
const text = fc
  .array(
    fc.oneof(fc.constantFrom(...SYNTAX, ' tvg-logo="x"', '\n#EXTINF:1,a\nhttp://b'), fc.string({ unit: 'binary' })),
  )
  .map((parts) => `a${parts.join('')}z`);
const flat = (words) => words.replace(/[\p{Cc}\p{Cs}\u2028\u2029\ufffe\uffff]/gu, ' ');
const linesOf = (words) => words.split(/\r?\n/).map(flat);
const URL_ = 'https://host/video/x?link=a&within=b';
const htmlOf = (html) => parseFragment(html).childNodes.filter((node) => node.nodeName !== '#text');
const attributesOf = (node) => Object.fromEntries(node.attrs.map(({ name, value }) => [name, value]));

describe('an M3U list', () => {
  const entry = { id: 'id', durationSeconds: 1.2, logoUrl: null, url: URL_ };

  it('is read back entry for entry, whatever the names', () => {
    const lookalikes = (words) =>
      words.replace(/[”]/g, '"').replace(/[‚;]/g, ',').replace(/＝/g, '=').replace(/＃/g, '#');
    const comparable = (words) => flat(lookalikes(words));
    fc.assert(
      fc.property(text, fc.array(fc.record({ name: text, group: text }), { maxLength: 4 }), (name, entries) => {
        const list = m3uHead(name) + entries.map((names) => m3uEntry({ ...entry, ...names })).join('');
        const read = m3uParser.parse(list).items;
        expect(
          read.map((item) => [comparable(item.name), comparable(item.group.title), item.tvg.logo, item.url]),
        ).toEqual(entries.map((names) => [comparable(names.name), comparable(names.group), '', URL_]));
        // Where mpv starts a name, and where Kodi does.
        for (const { raw } of read) expect(raw.indexOf(',')).toBe(raw.lastIndexOf('"') + 1);
        expect(list).not.toContain('#EXT-X-');
      }),
    );
  });

  it('leaves an ordinary name as it is', () => {
    const names = { name: 'Łódź, 1; E=mc²', group: 'Physics / Term 1', logoUrl: 'http://h/a,b/p.jpg' };
    expect(m3uEntry({ ...entry, ...names })).toBe(
      `#EXTINF:2 tvg-id="id" tvg-logo="http://h/a%2Cb/p.jpg" group-title="Physics / Term 1",Łódź, 1; E=mc²\n${URL_}\n`,
    );
  });
});

/** Each element by its name, from a strict parser that knows name spaces. */
function elementsOf(xml) {
  const [parser, all, open] = [new SaxesParser({ xmlns: true }), [], []];
  parser.on('opentag', (tag) => all.push(open[open.push({ ...tag, text: '' }) - 1]));
  parser.on('text', (words) => open.length > 0 && (open.at(-1).text += words));
  parser.on('closetag', () => open.pop());
  parser.write(Buffer.from(xml).toString()).close();
  return (name) => all.filter((tag) => tag.name === name);
}

it('writes a feed that is well-formed, and whose text stays text for a reader of HTML too', () => {
  const urls = {
    watchUrl: URL_,
    embedUrl: URL_,
    hlsUrl: URL_,
    dashUrl: URL_,
    mp4Url: URL_,
    mp4Bytes: 1,
    posterUrl: URL_,
  };
  const rest = { id: 'id', createdAt: '2024-03-01T10:00:00.000Z', durationSeconds: 5, renditions: [], ...urls };
  fc.assert(
    fc.property(text, text, fc.array(text, { maxLength: 3 }), (name, description, tags) => {
      const item = rssItem({ ...rest, name, description, tags, subtitles: [{ language: null, url: URL_ }] });
      const named = elementsOf(rssHead({ name, pageUrl: URL_, selfUrl: URL_, nextUrl: null }) + item + RSS_TAIL);
      const texts = (tag) => named(tag).map((element) => element.text);
      const plain = (words) => linesOf(words).join('\n');
      expect(texts('title')).toEqual([plain(name), plain(name)]);
      expect(texts('media:description')).toEqual([plain(description)]);
      expect(texts('category')).toEqual(tags.map(plain));
      expect(texts('media:keywords').flatMap((words) => words.split(','))).toHaveLength(tags.length);
      const shown = parseFragment(texts('description')[1]).childNodes;
      expect(shown.map((node) => (node.nodeName === 'br' ? '\n' : node.value)).join('')).toBe(plain(description));
      expect(texts('pubDate')).toEqual(['Fri, 01 Mar 2024 10:00:00 GMT']);
      expect(named('media:content')[0]).toMatchObject({
        uri: 'http://search.yahoo.com/mrss/',
        attributes: { url: { value: URL_ }, medium: { value: 'audio' } },
      });
    }),
  );
});

const embeddable = { embedUrl: URL_, siteName: 'Site', siteUrl: URL_ };

it('embeds one frame, and neither it nor the thumbnail passes the limits', () => {
  const pixels = fc.integer({ min: 1, max: 4000 });
  const size = fc.record({ width: pixels, height: pixels });
  const anyLimits = fc.record({ maxwidth: pixels, maxheight: pixels }, { requiredKeys: [] });
  fc.assert(
    fc.property(text, size, size, anyLimits, (name, picture, poster, limits) => {
      const answer = oEmbedVideo({ ...embeddable, name, picture, poster: { ...poster, url: URL_ } }, limits);
      const { maxwidth = Infinity, maxheight = Infinity } = limits;
      const fits = ({ width, height }) => width >= 1 && width <= maxwidth && height >= 1 && height <= maxheight;
      expect([fits(answer), 'thumbnail_url' in answer]).toEqual([true, fits(poster)]);
      expect(htmlOf(answer.html).map(attributesOf)).toMatchObject([
        { src: URL_, title: flat(name), width: String(answer.width), height: String(answer.height) },
      ]);
    }),
  );
});

it('puts nothing but meta and link tags in a head', () => {
  fc.assert(
    fc.property(text, text, (name, description) => {
      const page = { ...embeddable, name, description, tags: [name], pageUrl: URL_, oEmbedUrl: URL_, feedUrl: URL_ };
      for (const write of [titleTags, collectionTags]) {
        const tags = htmlOf(write({ ...page, poster: { url: URL_ }, durationSeconds: 1 }));
        expect(new Set(tags.map((tag) => tag.nodeName))).toEqual(new Set(['meta', 'link']));
        const graph = Object.fromEntries(tags.map(attributesOf).map((tag) => [tag.property, tag.content]));
        expect(graph).toMatchObject({ 'og:title': flat(name), 'og:url': URL_, 'og:image': URL_ });
        expect(Array.from(graph['og:description'] ?? '').length).toBeLessThanOrEqual(300);
      }
    }),
  );
});
