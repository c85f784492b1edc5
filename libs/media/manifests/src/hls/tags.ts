// RFC 8216 §4.2 and §4.3.

/** One that is false or undefined is left out. */
export type TagAttributes = Record<string, string | number | false | undefined>;

/** `isIndependent` says that every segment decodes with no other. */
export function playlist(isIndependent: boolean, lines: readonly string[]): string {
  const head = ['#EXTM3U', '#EXT-X-VERSION:6', ...(isIndependent ? ['#EXT-X-INDEPENDENT-SEGMENTS'] : [])];
  return `${[...head, ...lines].join('\n')}\n`;
}

export function tag(name: string, attributes: TagAttributes): string {
  const present = Object.entries(attributes).filter(([, value]) => value !== false && value !== undefined);
  return `#${name}:${present.map(([key, value]) => `${key}=${String(value)}`).join(',')}`;
}

export function quoted(text: string): string {
  return `"${quotable(text)}"`;
}

/** §4.2 has no escapes, and later drafts read `{$name}` as a variable. */
export function quotable(text: string): string {
  return text
    .normalize('NFC')
    .replace(/[\p{Cc}\u2028\u2029]/gu, ' ')
    .replaceAll('"', "'")
    .replaceAll('{$', '{ $');
}
