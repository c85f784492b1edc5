import { offerWithBurnt, offerWithTrack, type Title } from '@spancast/catalogue';
import { isMedia, Refusal, type Track } from '@spancast/contracts';
import {
  dashManifest,
  iFramePlaylist,
  masterPlaylist,
  mediaPlaylist,
  present,
  type Presentation,
  subtitlePlaylist,
  TRACK_FILES,
} from '@spancast/manifests';
import { requireCounted, requirePlayable } from '@spancast/playback';
import { traced } from '@spancast/telemetry';
import type { FastifyInstance } from 'fastify';
import { LRUCache } from 'lru-cache';
import type { GatewayParts } from '../parts.ts';
import { narrowed, openSession, usualKeepInHls } from './open-session.ts';
import { burntStreamOf, keepOf, linkOf, playerOf, startSecondsOf, tokenOf, tokenQuery } from './query.ts';
import { sendManifest } from './send-manifest.ts';

const HLS = 'application/vnd.apple.mpegurl';
const DASH = 'application/dash+xml';
const MAX_PRESENTATIONS_HELD = 200;

/** Undefined for a track that has no such playlist. */
type TrackPlaylist = (title: Title, track: Track, query: string) => Promise<string | undefined>;

/** HLS playlists and the DASH manifest. Asking for the master playlist or the manifest opens a viewing session. */
export function serveManifests(fastify: FastifyInstance, { playback, indexes, limits }: GatewayParts): void {
  const presentations = new LRUCache<Title, Presentation>({
    max: MAX_PRESENTATIONS_HELD,
    ignoreFetchAbort: true,
    fetchMethod: (title) => present(title, (track) => indexes.of(track)),
  });

  const entrance = (file: string, type: string, render: typeof masterPlaylist): void => {
    fastify.route<{ Params: { id: string } }>({
      method: ['GET', 'HEAD'],
      url: `/media/:id/${file}`,
      handler: (request, reply) =>
        traced('open session', async () => {
          const allowed = await playback.authorize(request.params.id, linkOf(request));
          const pass = { ...allowed, title: offerWithBurnt(allowed.title, burntStreamOf(request)) };
          requirePlayable(pass.title);
          const start = { positionSeconds: startSecondsOf(request), player: playerOf(request) };
          const keep = keepOf(request) ?? (type === HLS ? usualKeepInHls(request.headers['user-agent']) : 'beside');
          if (request.method === 'HEAD') return sendManifest(reply, type);
          limits.openSession(request);
          const whole = narrowed(await presentations.forceFetch(pass.title), keep);
          const { presentation, token } = await openSession(playback, pass, whole, start);
          return sendManifest(reply, type, render(presentation, tokenQuery('s', token)));
        }),
    });
  };
  entrance('master.m3u8', HLS, masterPlaylist);
  entrance('manifest.mpd', DASH, dashManifest);

  const playlist = (file: string, render: TrackPlaylist): void => {
    fastify.get<{ Params: { id: string; trackId: string } }>(`/media/:id/:trackId/${file}`, async (request, reply) => {
      const token = tokenOf(request);
      const pass = await playback.authorize(request.params.id, token);
      const title = offerWithTrack(pass.title, request.params.trackId);
      requireCounted(pass);
      requirePlayable(title);
      const track = title.tracks.find(({ id }) => id === request.params.trackId);
      const text = track && (await render(title, track, tokenQuery('s', token)));
      if (!text) throw new Refusal('not-found', 'This title has no such track.');
      return sendManifest(reply, HLS, text);
    });
  };
  playlist(TRACK_FILES.playlist, async (title, track, query) => {
    const { durationSeconds, targetDurationSeconds } = await presentations.forceFetch(title);
    if (!isMedia(track)) return track.kind === 'subtitle' ? subtitlePlaylist(durationSeconds, query) : undefined;
    return mediaPlaylist(
      await indexes.of(track),
      targetDurationSeconds,
      query,
      track.kind === 'video' && track.openGop,
    );
  });
  playlist(TRACK_FILES.iFramePlaylist, async (_title, track, query) =>
    track.kind === 'video' ? iFramePlaylist(await indexes.of(track), query) : undefined,
  );
}
