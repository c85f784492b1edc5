import { element, escapeXml } from '../xml.ts';

// RSS 2.0 with Media RSS 1.5.1, in pages by RFC 5005 §3. A feed is its head, its items and its tail.

export const RSS_TYPE = 'application/rss+xml';
export const HLS_TYPE = 'application/vnd.apple.mpegurl';
export const RSS_TAIL = '</channel>\n</rss>\n';

export interface RssChannel {
  readonly name: string;
  readonly pageUrl: string;
  readonly selfUrl: string;
  readonly nextUrl: string | null;
}

export interface RssItem {
  readonly id: string;
  readonly name: string;
  readonly description: string;
  readonly tags: readonly string[];
  readonly createdAt: string;
  readonly durationSeconds: number | null;
  readonly watchUrl: string;
  readonly embedUrl: string;
  readonly hlsUrl: string;
  readonly dashUrl: string;
  readonly mp4Url: string | null;
  /** The size of its tracks. The MP4's own is close to that, and is not known until it is laid out. */
  readonly mp4Bytes: number;
  readonly posterUrl: string | null;
  /** Best first, and none for sound alone. */
  readonly renditions: readonly { readonly width: number; readonly height: number }[];
  readonly subtitles: readonly { readonly language: string | null; readonly url: string }[];
}

export function rssHead({ name, pageUrl, selfUrl, nextUrl }: RssChannel): string {
  const feedLink = (rel: string, href: string): string => element('atom:link', { rel, type: RSS_TYPE, href });
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<rss version="2.0" xmlns:media="http://search.yahoo.com/mrss/" xmlns:atom="http://www.w3.org/2005/Atom">',
    '<channel>',
    element('title', {}, plain(name)),
    element('link', {}, plain(pageUrl)),
    element('description', {}, asHtml(`The videos in ${name}`)),
    feedLink('self', selfUrl),
    ...(nextUrl === null ? [] : [feedLink('next', nextUrl)]),
    '',
  ].join('\n');
}

export function rssItem(item: RssItem): string {
  const { name, description, tags, posterUrl, durationSeconds } = item;
  const [top] = item.renditions;
  const content = {
    medium: top ? 'video' : 'audio',
    duration: durationSeconds === null ? null : Math.ceil(durationSeconds),
    width: top?.width ?? null,
    height: top?.height ?? null,
  };
  const file = item.mp4Url === null ? undefined : { url: item.mp4Url, type: `${content.medium}/mp4` };
  const keywords = tags.map((tag) => tag.replaceAll(',', ' ')).join(', ');
  const children = [
    element('title', {}, plain(name)),
    element('link', {}, plain(item.watchUrl)),
    element('guid', { isPermaLink: 'false' }, `spancast:${item.id}`),
    element('pubDate', {}, new Date(item.createdAt).toUTCString()),
    description && element('description', {}, asHtml(description)),
    ...tags.map((tag) => element('category', {}, plain(tag))),
    // Podcast apps want a file. The length is required, and a playlist has none until it is asked for.
    element('enclosure', file ? { ...file, length: item.mp4Bytes } : { url: item.hlsUrl, length: 0, type: HLS_TYPE }),
    element('media:group', {}, [
      element('media:content', { url: item.hlsUrl, type: HLS_TYPE, isDefault: 'true', ...content }),
      element('media:content', { url: item.dashUrl, type: 'application/dash+xml', ...content }),
      ...(file ? [element('media:content', { ...file, ...content })] : []),
    ]),
    element('media:title', { type: 'plain' }, plain(name)),
    description && element('media:description', { type: 'plain' }, plain(description)),
    keywords && element('media:keywords', {}, plain(keywords)),
    posterUrl && element('media:thumbnail', { url: posterUrl }),
    element('media:player', { url: item.embedUrl }),
    ...item.subtitles.map(({ language, url }) =>
      element('media:subTitle', { type: 'text/vtt', lang: language, href: url }),
    ),
  ];
  return `${element(
    'item',
    {},
    children.filter((child): child is string => Boolean(child)),
  )}\n`;
}

function plain(text: string): string {
  return linesOf(text).join('&#10;');
}

/** Readers take a `description` for HTML, so text in it is escaped twice. */
function asHtml(text: string): string {
  return escapeXml(linesOf(text).join('<br>'));
}

function linesOf(text: string): string[] {
  return text.split(/\r?\n/).map(escapeXml);
}
