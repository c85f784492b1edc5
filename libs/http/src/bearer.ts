import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';

/** Tells, in constant time, whether a request carries the secret as `Authorization: Bearer`. */
export function bearerCheck(secret: string): (headers: IncomingHttpHeaders) => boolean {
  const expected = digest(secret);
  return ({ authorization = '' }) => {
    const offered = /^bearer +(.+)$/i.exec(authorization)?.[1];
    return offered !== undefined && timingSafeEqual(digest(offered), expected);
  };
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
