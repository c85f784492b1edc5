import { servedTrack, type Title } from '@spancast/catalogue';
import { secondsAt } from '@spancast/cmaf';
import { isMedia, type MediaTrack, Refusal, type Track, trackRef } from '@spancast/contracts';
import { thumbnailCues, TIMESTAMP_MAP, TRACK_FILES } from '@spancast/manifests';
import { type Pass, requireCounted } from '@spancast/playback';
import { readObject } from '@spancast/store';
import { traced } from '@spancast/telemetry';
import { MiB } from '@spancast/units';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { LRUCache } from 'lru-cache';
import type { GatewayParts } from '../parts.ts';
import { type Entity, fromMemory, NO_STORE, sendEntity } from './entity.ts';
import { keyFrameOf } from './key-frames.ts';
import { isForHls, playerDeadlineMs, tokenOf, tokenQuery } from './query.ts';

const VTT = 'text/vtt; charset=utf-8';
const JPEG = 'image/jpeg';
/** Pictures and subtitles are not streams, so they are kept here rather than in an edge. */
const MAX_SMALL_FILES_BYTES = 16 * MiB;
const SMALL_FILE_DEADLINE_MS = 2000;

type FileRequest = FastifyRequest<{ Params: { id: string; trackId: string; file: string } }>;

/** Segments, their key frames, init segments, subtitles and pictures. */
export function serveTrackFiles(fastify: FastifyInstance, parts: GatewayParts): void {
  const { playback, indexes, edges, store, clock } = parts;
  const smallFiles = new LRUCache<string, Buffer>({
    maxSize: MAX_SMALL_FILES_BYTES,
    sizeCalculation: (bytes) => bytes.length + 1,
    ignoreFetchAbort: true,
    fetchMethod: (key) =>
      readObject(store, key, { priority: 'spare', deadlineMs: clock.nowMs() + SMALL_FILE_DEADLINE_MS }),
  });

  async function mediaFile({ title, viewer }: Pass, track: MediaTrack, request: FileRequest): Promise<Entity> {
    const { file } = request.params;
    const index = await indexes.of(track);
    const [type, identity] = [`${track.kind}/mp4`, `${identityOf(track.objectKey)}-${file}`];
    if (file === TRACK_FILES.init) {
      return { title, type, identity, sizeBytes: index.init.length, send: fromMemory(() => index.init) };
    }
    if (track.kind === 'video' && file.endsWith(TRACK_FILES.keyFrameSuffix)) {
      const number = numberIn(file, TRACK_FILES.keyFrameSuffix);
      const place = { index, number, segment: index.segment(number) ?? missing() };
      // A HEAD must read the `moof` to know the size, but takes no viewer's place.
      const sampler = request.method === 'GET' ? viewer : undefined;
      const reader = { sampler, track: trackRef(title.id, track), deadlineInMs: playerDeadlineMs(request) };
      return { title, type, identity, ...(await keyFrameOf(edges, reader, place)) };
    }
    const segment = index.segment(numberIn(file, TRACK_FILES.segmentSuffix)) ?? missing();
    const sizeBytes = segment.toBytes - segment.fromBytes;
    const send: Entity['send'] = ({ fromBytes, toBytes }, sink) => {
      const read = {
        viewer,
        track: trackRef(title.id, track),
        fromBytes: segment.fromBytes + fromBytes,
        toBytes: segment.fromBytes + toBytes,
        fromSeconds: secondsAt(segment, segment.fromBytes + fromBytes),
        toSeconds: secondsAt(segment, segment.fromBytes + toBytes),
        deadlineInMs: playerDeadlineMs(request),
      };
      return traced('segment', () => edges.send(read, sink));
    };
    return { title, type, identity, sizeBytes, send };
  }

  function smallFile(title: Title, track: Track, request: FileRequest): Entity {
    const [type, stored] = locate(track, request.params.file);
    const { objectKey, sizeBytes } = stored ?? missing();
    const identity = identityOf(objectKey);
    const load = (): Promise<Buffer> => smallFiles.forceFetch(objectKey);
    if (track.kind !== 'subtitle' || !isForHls(request))
      return { title, type, identity, sizeBytes, send: fromMemory(load) };
    const send = fromMemory(async () => withTimestampMap(await load()));
    return { title, type, identity: `${identity}-hls`, sizeBytes: sizeBytes + TIMESTAMP_MAP.length, send };
  }

  fastify.route({
    method: ['GET', 'HEAD'],
    url: '/media/:id/:trackId/:file',
    async handler(request: FileRequest, reply) {
      const { id, trackId, file } = request.params;
      const token = tokenOf(request);
      const pass = await playback.authorizeFile(id, token);
      const track = servedTrack(pass.title, trackId) ?? missing();
      if (isMedia(track)) requireCounted(pass);
      if (track.kind === 'thumbnails' && file === TRACK_FILES.text) {
        const cues = thumbnailCues(track, tokenQuery('link', token));
        return reply.type(VTT).header('cache-control', NO_STORE).send(cues);
      }
      return sendEntity(
        reply,
        isMedia(track) ? await mediaFile(pass, track, request) : smallFile(pass.title, track, request),
        // A CDN is told to leave the query out of its key, so only the file as it is stored may be kept under a path.
        playback.access.isClosed() || (track.kind === 'subtitle' && isForHls(request)),
      );
    },
  });
}

function locate(track: Track, file: string): [string, { objectKey: string; sizeBytes: number } | undefined] {
  if (track.kind === 'thumbnails') return [JPEG, track.sheets[numberIn(file, TRACK_FILES.sheetSuffix)]];
  if (track.kind === 'poster') return [JPEG, file === TRACK_FILES.picture ? track : undefined];
  return [VTT, file === TRACK_FILES.text ? track : undefined];
}

function withTimestampMap(vtt: Buffer): Buffer {
  const secondLine = vtt.indexOf('\n') + 1;
  return Buffer.concat([vtt.subarray(0, secondLine), Buffer.from(TIMESTAMP_MAP), vtt.subarray(secondLine)]);
}

/** The 12 of `12.m4s`, or else -1. Each number has one spelling, so a CDN holds one copy. */
function numberIn(file: string, suffix: string): number {
  const number = parseInt(file);
  return file === `${number}${suffix}` ? number : -1;
}

/** An object's key ends in a random part, and its bytes never change. */
function identityOf(objectKey: string): string {
  return objectKey.slice(objectKey.lastIndexOf('/') + 1);
}

function missing(): never {
  throw new Refusal('not-found', 'This title has no such file.');
}
