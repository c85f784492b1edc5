import type { OutgoingHttpHeaders } from 'node:http';
import { HttpException } from '@nestjs/common';
import type { Title } from '@spancast/catalogue';
import type { ByteSink } from '@spancast/contracts';
import { ResponseSink } from '@spancast/http';
import type { FastifyReply } from 'fastify';
import { CROSS_ORIGIN } from '../cors.ts';
import { type ByteRange, isFresh, requestedRange, wantsOtherBytes } from './conditions.ts';

export const NO_STORE = 'private, no-store';
/** The bytes never change; the limit is how long a CDN may go on serving a title made private or deleted. */
const SHARED = 'public, max-age=86400, immutable';

/** Bytes of a title that never change under their URL. */
export interface Entity {
  readonly title: Title;
  readonly type: string;
  /** Unique to these bytes, in characters that an ETag may hold. */
  readonly identity: string;
  readonly sizeBytes: number;
  readonly disposition?: string;
  send(range: ByteRange, sink: ByteSink): Promise<void>;
}

/** Answers GET and HEAD, with ranges and conditions. Only a body that is really sent is ever read. */
export async function sendEntity(reply: FastifyReply, entity: Entity, isUnshared: boolean): Promise<void> {
  const { request, raw } = reply;
  const { title, type, sizeBytes } = entity;
  const etag = `"${entity.identity}"`;
  const caching = title.private || isUnshared ? NO_STORE : SHARED;
  // The spread comes last: V8 makes a new hidden class each time for an object that starts with one and then grows.
  const headers: OutgoingHttpHeaders = { etag, 'cache-control': caching, ...CROSS_ORIGIN };
  if (wantsOtherBytes(request.headers, etag)) throw new HttpException('If-Match names other bytes than these.', 412);
  if (isFresh(request.headers, etag)) return void reply.hijack().raw.writeHead(304, headers).end();

  // RFC 9110 §14.2 defines ranges for GET alone.
  const range = request.method === 'GET' ? requestedRange(request.headers, etag, sizeBytes) : undefined;
  if (range === 'unsatisfiable') {
    reply.header('content-range', `bytes */${sizeBytes}`);
    throw new HttpException(`The range starts past the end, which is at ${sizeBytes} bytes.`, 416);
  }
  const wanted = range ?? { fromBytes: 0, toBytes: sizeBytes };
  headers['content-type'] = type;
  headers['accept-ranges'] = 'bytes';
  headers['content-length'] = wanted.toBytes - wanted.fromBytes;
  if (entity.disposition) headers['content-disposition'] = entity.disposition;
  if (range) headers['content-range'] = `bytes ${range.fromBytes}-${range.toBytes - 1}/${sizeBytes}`;

  const status = range ? 206 : 200;
  if (request.method === 'HEAD') raw.writeHead(status, headers);
  else await entity.send(wanted, new ResponseSink(raw, status, headers));
  reply.hijack().raw.end();
}

/** An entity's `send` for bytes that are small enough to hold whole. */
export function fromMemory(load: () => Promise<Uint8Array> | Uint8Array): Entity['send'] {
  return async ({ fromBytes, toBytes }, sink) => {
    const bytes = (await load()).subarray(fromBytes, toBytes);
    await new Promise<void>((resolve, reject) => sink.write([bytes], (error) => (error ? reject(error) : resolve())));
  };
}
