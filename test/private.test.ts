import { lacks } from '@spancast/test-tools';
import { beforeAll, describe, expect, it } from 'vitest';
import { makeClip } from './support/clip.ts';
import { bytesAt, openHls, statusOf } from './support/hls.ts';
import { serve, spancast } from './support/spancast.ts';
import { until } from './support/until.ts';

const tokenIn = (url) => new URL(url).searchParams.get('link');

describe.skipIf(lacks('ffmpeg'))('a private title', () => {
  let server, title, other, paths;
  const link = (id, expiresInSeconds = 600) => server.api('POST', `/titles/${id}/links`, { expiresInSeconds });
  const statuses = async (token) => [
    ...new Set(
      await Promise.all(paths.map((path) => statusOf(`${server.url}${path}${token ? `?link=${token}` : ''}`))),
    ),
  ];

  beforeAll(async () => {
    const clip = await makeClip({ name: 'Board meeting.mp4', seconds: 4 });
    server = await serve();
    other = await server.add(clip, { name: 'other.mp4' });
    const { id } = await server.add(clip, { private: true });
    title = await server.api('POST', `/titles/${id}/subtitles?name=a.en.srt`, '1\n00:00:01,000 --> 00:00:02,000\nHi\n');
    const { video, audio, subtitles } = await openHls(title.hlsUrl);
    const sheet = new URL(/^\d+\.jpg.*/m.exec(String(await bytesAt(title.thumbnailsUrl)))[0], title.thumbnailsUrl);
    const ofTracks = [video, audio, subtitles].flatMap((track) => [
      track.url,
      track.initUrl ?? [],
      track.segments[0].url,
    ]);
    const urls = [title.hlsUrl, title.dashUrl, title.posterUrl, title.thumbnailsUrl, sheet, ...ofTracks.flat()];
    paths = [...urls.map((url) => new URL(url).pathname), `/api/v1/titles/${id}`];
  });

  it('is absent from public lists and searches', async () => {
    const listed = async (query) =>
      (await (await fetch(`${server.url}/api/v1/titles${query}`)).json()).items.map(({ id }) => id);
    expect(await listed('')).toEqual([other.id]);
    expect(await listed('?q=board')).toEqual([]);
  });

  it("shows nothing with no link, a wrong one, or another title's", async () => {
    expect(await statuses(undefined)).toEqual([404]);
    expect(await statuses('wrong')).toEqual([403]);
    expect(await statuses(tokenIn((await link(other.id)).hlsUrl))).toEqual([403]);
  });

  it('shows everything with a link from the command, and lets no cache keep it', async () => {
    const { stdout } = await spancast(['link', 'Board meeting', '--server', server.url, '--expires', '600', '--json']);
    const token = tokenIn(JSON.parse(stdout).hlsUrl);
    expect(await statuses(token)).toEqual([200]);
    for (const path of paths) {
      expect((await fetch(`${server.url}${path}?link=${token}`)).headers.get('cache-control')).toContain('no-store');
    }
  });

  it('shows nothing once the link has expired', async () => {
    const { hlsUrl, expiresAt } = await link(title.id, 1);
    await until('the link to expire', () => Date.now() > Date.parse(expiresAt));
    expect(await statuses(tokenIn(hlsUrl))).toEqual([403]);
  });

  it('keeps links across a restart and a new key, until they are revoked', async () => {
    const token = tokenIn((await link(title.id)).hlsUrl);
    await server.stop();
    server = await serve([], { data: server.data });
    await spancast(['rotate-key', '--server', server.url], { env: { SPANCAST_REVOKE: 'false' } });
    expect(await statuses(token)).toEqual([200]);
    await spancast(['rotate-key', '--server', server.url, '--revoke']);
    expect(await statuses(token)).toEqual([403]);
  });

  it('ends the sessions of a public title that is made private', async () => {
    const { video } = await openHls((await server.api('GET', `/titles/${other.id}`)).hlsUrl);
    await server.api('PATCH', `/titles/${other.id}`, { private: true });
    expect(await statusOf(video.segments[0].url)).toBe(403);
  });
});
