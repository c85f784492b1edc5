import type { IncomingHttpHeaders } from 'node:http';

/** Half-open. */
export interface ByteRange {
  readonly fromBytes: number;
  readonly toBytes: number;
}

/** RFC 9110 §13.1.1, by strong comparison. */
export function wantsOtherBytes(headers: IncomingHttpHeaders, etag: string): boolean {
  return !(headers['if-match'] ?? '*').split(',').some((wanted) => ['*', etag].includes(wanted.trim()));
}

/** RFC 9110 §13.1.2, by weak comparison. */
export function isFresh(headers: IncomingHttpHeaders, etag: string): boolean {
  const held = headers['if-none-match'];
  return held !== undefined && (held.trim() === '*' || held.includes(etag.replace(/^W\//, '')));
}

/** RFC 9110 §14. Undefined asks for everything: a server may ignore a malformed header, or one of several ranges. */
export function requestedRange(
  headers: IncomingHttpHeaders,
  etag: string,
  sizeBytes: number,
): ByteRange | 'unsatisfiable' | undefined {
  if (headers.range === undefined || (headers['if-range'] ?? etag) !== etag) return undefined;
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(headers.range.trim()) ?? [];
  if ((!first && !last) || (first && last && Number(last) < Number(first))) return undefined;
  const fromBytes = first ? Number(first) : Math.max(0, sizeBytes - Number(last));
  const toBytes = first && last ? Math.min(sizeBytes, Number(last) + 1) : sizeBytes;
  return fromBytes < sizeBytes ? { fromBytes, toBytes } : 'unsatisfiable';
}
