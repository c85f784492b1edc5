import { hash } from 'node:crypto';
import { type MediaTrack, Refusal } from '@spancast/contracts';
import { MP4_FILE } from '@spancast/manifests';
import { chooseTracks, type Pass, requirePlayable } from '@spancast/playback';
import { traced } from '@spancast/telemetry';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { LRUCache } from 'lru-cache';
import type { GatewayParts } from '../../parts.ts';
import { siteUrlOf } from '../../site/site-url.ts';
import { requestedRange } from '../conditions.ts';
import { contentDisposition } from '../content-disposition.ts';
import { type Entity, NO_STORE, sendEntity } from '../entity.ts';
import { parameter, playerOf, startSecondsOf, tokenOf } from '../query.ts';
import { identityOf, type Mp4File, Mp4Files } from './mp4-files.ts';

const MAX_NAME_CHARACTERS = 60;
const SESSIONS_REMEMBERED = { max: 10_000, ttl: 3_600_000 };

/** The plain MP4. A request with no session opens one, and is redirected to a URL that has its token. */
export function servePlainMp4(fastify: FastifyInstance, parts: GatewayParts): void {
  const { playback, limits, publicUrl } = parts;
  const files = new Mp4Files(parts);
  const sessions = new LRUCache<string, string>(SESSIONS_REMEMBERED);
  fastify.addHook('onClose', () => files.stop());

  /**
   * FFmpeg's players go back to the first URL for each seek. So a range that starts past zero, from the same address and
   * program to the same URL, carries on their session and its tracks. At another gateway it takes its place.
   */
  async function sessionQueryFor(
    request: FastifyRequest,
    pass: Pass,
    file: Mp4File,
    identity: string,
  ): Promise<string> {
    const client = [limits.addressOf(request), request.headers['user-agent'], request.url];
    const key = hash('sha256', JSON.stringify(client), 'base64url').slice(0, 22);
    const range = requestedRange(request.headers, `"${identity}"`, file.sizeBytes);
    const fromBytes = typeof range === 'object' ? range.fromBytes : 0;
    const known = fromBytes > 0 ? sessions.get(key) : undefined;
    if (known !== undefined) return known;
    limits.openSession(request);
    const positionSeconds = fromBytes > 0 ? file.secondsAt(fromBytes) : startSecondsOf(request);
    const tracks = file.tracks.map(({ stored }) => stored);
    const { token } = await playback.open(pass, tracks, { positionSeconds, player: playerOf(request) ?? key });
    const query = new URLSearchParams([...tracks.map(choiceOf), ['v', identity], ['s', token]]).toString();
    sessions.set(key, query);
    return query;
  }

  fastify.route<{ Params: { id: string } }>({
    method: ['GET', 'HEAD'],
    url: `/media/:id/${MP4_FILE}`,
    async handler(request, reply) {
      const token = tokenOf(request);
      const pass = await playback.authorize(request.params.id, token);
      const { title, viewer } = pass;
      if (parts.mp4 === 'off') throw noPlainMp4();
      requirePlayable(title);
      const [rendition, audio] = [parameter(request, 'rendition'), parameter(request, 'audio')];
      const tracks = chooseTracks(title, { rendition, audio });
      const identity = identityOf(tracks);
      // Few players send `If-Range`, and the rest would join the ranges of two files.
      if ((parameter(request, 'v') ?? identity) !== identity) {
        throw new Refusal('not-found', 'This title has changed since this address was given. Start again.');
      }
      const file = await files.of(tracks);

      if (request.method === 'GET' && !viewer) {
        const query = await traced('open session', () => sessionQueryFor(request, pass, file, identity));
        const location = `${siteUrlOf(request, publicUrl)}/media/${title.id}/${MP4_FILE}?${query}`;
        return reply.header('cache-control', NO_STORE).redirect(location, 302);
      }

      const check = async (): Promise<void> => {
        if (request.socket.destroyed) throw new Refusal('invalid', 'The reader closed the connection.');
        await playback.authorizeFile(title.id, token);
      };
      const kind = tracks[0]?.kind ?? 'video';
      const name = `${fileNameOf(title.name)}.${kind === 'video' ? 'mp4' : 'm4a'}`;
      const entity: Entity = {
        title,
        type: `${kind}/mp4`,
        identity,
        sizeBytes: file.sizeBytes,
        disposition: contentDisposition('inline', name),
        send: async (range, sink) => viewer && files.send(file, range, { titleId: title.id, viewer, check }, sink),
      };
      // Never for a shared cache: one that leaves the query out of its key would mix up the renditions.
      return sendEntity(reply, entity, true);
    },
  });
}

export function noPlainMp4(): Refusal {
  return new Refusal('not-found', 'This server offers no plain MP4.');
}

function choiceOf({ kind, id }: MediaTrack): [string, string] {
  return [kind === 'video' ? 'rendition' : 'audio', id];
}

/** With nothing that a file system refuses, or that hides or disguises a file, and within 255 bytes. */
function fileNameOf(name: string): string {
  const plain = name.replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}\s/\\:*?"<>|]+/gu, ' ').replace(/^[. ]+/, '');
  return Array.from(plain).slice(0, MAX_NAME_CHARACTERS).join('').trim() || 'video';
}
