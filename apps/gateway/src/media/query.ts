import type { FastifyRequest } from 'fastify';

function parameter(request: FastifyRequest, name: string): string | undefined {
  const value = (request.query as Record<string, string | string[] | undefined>)[name];
  return Array.isArray(value) ? value[0] : value;
}

export function linkOf(request: FastifyRequest): string | undefined {
  return parameter(request, 'link');
}

/** A session's token, or else a link. */
export function tokenOf(request: FastifyRequest): string | undefined {
  return parameter(request, 's') ?? linkOf(request);
}

/** What passes a token on to the URLs in a playlist. Only a token that was verified may be passed on. */
export function tokenQuery(name: 's' | 'link', token: string | undefined): string {
  return token === undefined ? '' : `?${name}=${token}`;
}

/** How long the player says that it can wait (CTA-5004): its deadline `dl`, or else its buffer length `bl`. */
export function playerDeadlineMs(request: FastifyRequest): number | undefined {
  const cmcd = parameter(request, 'CMCD') ?? request.headers['cmcd-request'];
  if (typeof cmcd !== 'string') return undefined;
  const found = /(?:^|,)dl=(\d{1,7})(?:,|$)/.exec(cmcd) ?? /(?:^|,)bl=(\d{1,7})(?:,|$)/.exec(cmcd);
  return found ? Number(found[1]) : undefined;
}
