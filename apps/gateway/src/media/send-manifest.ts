import { constants, gzipSync } from 'node:zlib';
import type { FastifyReply } from 'fastify';
import { NO_STORE } from './entity.ts';

/** With no text it answers a HEAD. */
export function sendManifest(reply: FastifyReply, type: string, text?: string): FastifyReply {
  reply.type(type).header('cache-control', NO_STORE).header('vary', 'accept-encoding');
  if (!acceptsGzip(reply.request.headers['accept-encoding'])) return reply.send(text && Buffer.from(text));
  // Its lines are so alike that the fastest level does nearly as well, in less time than a wait behind the disks' threads.
  return reply.header('content-encoding', 'gzip').send(text && gzipSync(text, { level: constants.Z_BEST_SPEED }));
}

/** RFC 9110 §12.5.3, except that a client which says nothing is sent plain text. */
export function acceptsGzip(header = ''): boolean {
  const codings = header.toLowerCase().replace(/\s/g, '').split(',');
  const named =
    codings.find((coding) => /^(x-)?gzip(;|$)/.test(coding)) ?? codings.find((coding) => /^\*(;|$)/.test(coding));
  return named !== undefined && !/;q=0(\.0*)?$/.test(named);
}
