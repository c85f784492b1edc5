import { lacks } from '@spancast/test-tools';
import { beforeAll, describe, expect, it } from 'vitest';
import { frameHashes, makeClip } from './support/clip.ts';
import { bytesAt, openHls, statusOf } from './support/hls.ts';
import { serve } from './support/spancast.ts';

describe.skipIf(lacks('ffmpeg'))('a copied title', () => {
  let server, clip, title, session, segment;
  beforeAll(async () => {
    [server, clip] = await Promise.all([serve(), makeClip({ seconds: 20 })]);
    title = await server.add(clip);
    session = await openHls(title.hlsUrl);
    const { url } = session.video.segments[1];
    segment = { url, bytes: await bytesAt(url) };
  });

  it.each(['hlsUrl', 'dashUrl'])("decodes from its %s to exactly the source's frames", async (field) => {
    expect(await frameHashes(title[field])).toEqual(await frameHashes(clip));
  });

  it('states its true bandwidth, codecs and length', async () => {
    const { variant, video, audio } = session;
    const rates = async ({ segments, playlist }) => {
      const bits = await Promise.all(segments.map(async ({ url }) => (await bytesAt(url)).length * 8));
      const counted = segments.flatMap(({ seconds }, at) =>
        seconds >= playlist.targetDuration / 2 ? bits[at] / seconds : [],
      );
      return { peak: Math.max(...counted), average: bits.reduce((a, b) => a + b) / 20 };
    };
    const [picture, sound] = [await rates(video), await rates(audio)];
    expect(variant.bandwidth / (picture.peak + sound.peak)).toBeCloseTo(1, 1);
    expect(variant.bandwidth).toBeGreaterThanOrEqual(Math.floor(picture.peak + sound.peak));
    expect(variant.averageBandwidth / (picture.average + sound.average)).toBeCloseTo(1, 1);
    const init = await bytesAt(video.initUrl);
    const profile = init.indexOf('avcC') + 5;
    expect(variant.codecs).toBe(`avc1.${init.toString('hex', profile, profile + 3)},mp4a.40.2`);
    expect(video.segments.reduce((sum, { seconds }) => sum + seconds, 0)).toBeCloseTo(20, 1);
    expect(audio.playlist.targetDuration).toBe(video.playlist.targetDuration);
  });

  it.each([
    ['bytes=0-0', 0, 1],
    ['bytes=100-', 100, undefined],
    ['bytes=-100', -100, undefined],
    ['bytes=7-999999999', 7, undefined],
  ])('answers Range: %s', async (range, from, to) => {
    const response = await fetch(segment.url, { headers: { range } });
    const expected = segment.bytes.subarray(from, to);
    const start = from < 0 ? segment.bytes.length + from : from;
    expect(response.status).toBe(206);
    expect(response.headers.get('content-range')).toBe(
      `bytes ${start}-${start + expected.length - 1}/${segment.bytes.length}`,
    );
    expect(Buffer.from(await response.arrayBuffer()).equals(expected)).toBe(true);
  });

  it('refuses a range past the end, in a way that another origin can read', async () => {
    const response = await fetch(segment.url, { headers: { range: `bytes=${segment.bytes.length}-` } });
    expect(response.status).toBe(416);
    expect(Object.fromEntries(response.headers)).toMatchObject({
      'content-range': `bytes */${segment.bytes.length}`,
      'content-type': 'application/problem+json',
      'access-control-allow-origin': '*',
    });
  });

  it('answers HEAD and conditions with no read and no new viewer', async () => {
    const { headers } = await fetch(segment.url);
    const before = await server.stats();
    const head = await fetch(segment.url, { method: 'HEAD', headers: { range: 'bytes=0-0' } });
    for (const name of ['etag', 'content-length', 'content-type', 'cache-control', 'accept-ranges']) {
      expect(head.headers.get(name)).toBe(headers.get(name));
    }
    expect(await statusOf(segment.url, { headers: { 'if-none-match': headers.get('etag') } })).toBe(304);
    expect(await statusOf(segment.url, { headers: { 'if-match': '"other"' } })).toBe(412);
    expect(await statusOf(title.hlsUrl, { method: 'HEAD' })).toBe(200);
    const after = await server.stats();
    expect(after.deliveredBytes).toBe(before.deliveredBytes);
    expect(after.viewers).toBeLessThanOrEqual(before.viewers);
  });

  it('lets a CDN keep segments, which have one path for all, and never playlists', async () => {
    const other = new URL((await openHls(title.hlsUrl)).video.segments[1].url);
    expect(other.href).not.toBe(segment.url);
    expect(other.pathname).toBe(new URL(segment.url).pathname);
    expect((await bytesAt(other.origin + other.pathname)).equals(segment.bytes)).toBe(true);
    const caching = async (url) => (await fetch(url, { method: 'HEAD' })).headers.get('cache-control');
    expect(await caching(segment.url)).toMatch(/^public/);
    for (const url of [title.hlsUrl, title.dashUrl, session.video.url])
      expect(await caching(url)).toBe('private, no-store');
  });

  it('answers a preflight', async () => {
    const headers = {
      origin: 'https://example.org',
      'access-control-request-method': 'GET',
      'access-control-request-headers': 'range',
    };
    const response = await fetch(segment.url, { method: 'OPTIONS', headers });
    expect([response.status, response.headers.get('access-control-allow-headers')]).toEqual([204, 'range']);
  });

  it('serves a player that sends CMCD, well formed or not', async () => {
    for (const cmcd of ['bl=2000,dl=1500,sid="x"', '=,,"%']) {
      expect(await statusOf(`${segment.url}&CMCD=${encodeURIComponent(cmcd)}`)).toBe(200);
    }
  });

  it.each(['999.m4s', '01.m4s', '-1.m4s', '..%2F..%2Fsource', 'text.vtt'])('has no file %s', async (file) => {
    expect(await statusOf(new URL(file, segment.url))).toBe(404);
  });
});
