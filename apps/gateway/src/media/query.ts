import { Keep, Refusal } from '@spancast/contracts';
import { AS_HLS_SEGMENT } from '@spancast/manifests';
import { isViewerToken } from '@spancast/playback';
import type { FastifyRequest } from 'fastify';

export function parameter(request: FastifyRequest, name: string): string | undefined {
  const value = (request.query as Record<string, string | string[] | undefined>)[name];
  return Array.isArray(value) ? value[0] : value;
}

/** A viewer token or a share link. Each is known by its shape, whichever name it came under. */
export function linkOf(request: FastifyRequest): string | undefined {
  return parameter(request, 'token') ?? parameter(request, 'link');
}

export function withinOf(request: FastifyRequest): string | undefined {
  return parameter(request, 'within');
}

export function isForHls(request: FastifyRequest): boolean {
  return parameter(request, AS_HLS_SEGMENT) !== undefined;
}

/** A session's token, or else a link. */
export function tokenOf(request: FastifyRequest): string | undefined {
  return parameter(request, 's') ?? linkOf(request);
}

/** What passes a token on to the URLs in a playlist. Only a token that was verified may be passed on. */
export function tokenQuery(name: 's' | 'link', token: string | undefined): string {
  return token === undefined ? '' : `?${nameOf(token, name)}=${token}`;
}

/** The name under which a URL carries a token. */
export function nameOf(token: string, ours: 's' | 'link' = 'link'): string {
  return isViewerToken(token) ? 'token' : ours;
}

/** What a page calls its player, so that it counts as one stream however often it opens a session. */
export function playerOf(request: FastifyRequest): string | undefined {
  const player = parameter(request, 'player');
  if (player === undefined || /^[\w-]{1,40}$/.test(player)) return player;
  throw new Refusal('invalid', 'player must be 1 to 40 letters, digits, dashes or underscores.');
}

/** Where the player says that it will start, so that the gate can price that place and not the beginning. */
export function startSecondsOf(request: FastifyRequest): number {
  const text = parameter(request, 'startSeconds') ?? '0';
  if (/^\d{1,9}(\.\d{1,20})?$/.test(text)) return Number(text);
  throw new Refusal('invalid', 'startSeconds must be a number of seconds, such as 90 or 90.5.');
}

/** The stream of the picture subtitles that the player wants burnt in. */
export function burntStreamOf(request: FastifyRequest): number | undefined {
  const text = parameter(request, 'burnt');
  if (text === undefined) return undefined;
  if (/^\d{1,5}$/.test(text)) return Number(text);
  throw new Refusal('invalid', "burnt must be the number of a stream in the title's pictureSubtitles.");
}

/** Whether a player is to be offered a title's kept tracks beside H.264 and stereo, in their place, or not at all. */
export function keepOf(request: FastifyRequest): Keep | undefined {
  const text = parameter(request, 'keep');
  if (text === undefined) return undefined;
  const keep = Keep.safeParse(text);
  if (keep.success) return keep.data;
  throw new Refusal('invalid', 'keep must be beside, only or none.');
}

/** How long the player says that it can wait (CTA-5004): its deadline `dl`, or else its buffer length `bl`. */
export function playerDeadlineMs(request: FastifyRequest): number | undefined {
  const cmcd = parameter(request, 'CMCD') ?? request.headers['cmcd-request'];
  if (typeof cmcd !== 'string') return undefined;
  const found = /(?:^|,)dl=(\d{1,7})(?:,|$)/.exec(cmcd) ?? /(?:^|,)bl=(\d{1,7})(?:,|$)/.exec(cmcd);
  return found ? Number(found[1]) : undefined;
}
