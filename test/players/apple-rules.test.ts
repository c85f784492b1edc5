import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lacks } from '@spancast/test-tools';
import { beforeAll, describe, expect, it } from 'vitest';
import { anotherSite, shownCues, useBrowser } from '../browser/visits.ts';
import { playsOn } from '../support/browser.ts';
import { ffmpeg, frameHashes, makeClip } from '../support/clip.ts';
import { bytesAt, openHls, openTrack, statusOf } from '../support/hls.ts';
import { scratchFolder } from '../support/scratch.ts';
import { serve } from '../support/spancast.ts';
import { playWith } from './library-player.ts';

describe.skipIf(lacks('ffmpeg'))("a title, by Apple's rules", () => {
  let server, clip, title, session, variant, iFrames;
  beforeAll(async () => {
    [server, clip] = await Promise.all([serve(), makeClip({ seconds: 20 })]);
    const { id } = await server.add(clip, { private: 'true' });
    title = await server.api(
      'POST',
      `/titles/${id}/subtitles?name=a.forced.srt`,
      '1\n00:00:00,500 --> 00:00:19,000\nHello\n',
    );
    session = await openHls(title.hlsUrl);
    variant = session.master.variants.find(({ isIFrameOnly }) => isIFrameOnly);
    iFrames = await openTrack(variant.uri, title.hlsUrl);
  });

  it('has an I-frame playlist that decodes to the first frame of each segment, at the rates that it states', async () => {
    expect(iFrames.playlist.isIFrame).toBe(true);
    expect(iFrames.segments.map(({ seconds }) => seconds)).toEqual([4, 4, 4, 4, 4]);
    const fragments = await Promise.all(iFrames.segments.map(({ url }) => bytesAt(url)));
    const file = join(scratchFolder(), 'keys.mp4');
    writeFileSync(file, Buffer.concat([await bytesAt(iFrames.initUrl), ...fragments]));
    const keys = (await frameHashes(clip)).filter((_, number) => number % 100 === 0);
    expect([await frameHashes(file), await frameHashes(iFrames.url)]).toEqual([keys, keys]);
    const rates = fragments.map(({ length }) => (8 * length) / 4);
    expect(variant.bandwidth).toBe(Math.max(...rates));
    expect(variant.averageBandwidth).toBe(Math.ceil(rates.reduce((a, b) => a + b) / 5));
  });

  it('answers HEAD and every kind of range for a key frame', async () => {
    const { url } = iFrames.segments[2];
    const whole = await bytesAt(url);
    expect((await fetch(url, { method: 'HEAD' })).headers.get('content-length')).toBe(String(whole.length));
    const headBytes = whole.indexOf('mdat') + 4;
    for (const [from, to] of [
      [0, 1],
      [5, headBytes],
      [5, headBytes + 1],
      [headBytes, whole.length],
      [500, 600],
    ]) {
      expect(await bytesAt(url, { range: `bytes=${from}-${to - 1}` })).toEqual(whole.subarray(from, to));
    }
  });

  it('has no key frame past the end, nor any of its sound', async () => {
    const absent = [
      iFrames.segments[0].url.replace('/0.key', '/5.key'),
      session.audio.segments[0].url.replace('0.m4s', '0.key.m4s'),
      session.audio.url.replace('index.m3u8', 'iframes.m3u8'),
    ];
    expect(await Promise.all(absent.map((url) => statusOf(url)))).toEqual([404, 404, 404]);
  });

  it('counts one who scans as a viewer, but not as having played anything', async () => {
    const { id, hlsUrl } = await server.add(await makeClip({ seconds: 20, audio: false }));
    const before = (await server.stats()).viewers;
    const scan = await openTrack((await openHls(hlsUrl)).master.variants.at(-1).uri, hlsUrl);
    for (const { url } of scan.segments.slice(0, -1)) await bytesAt(url);
    expect((await server.stats()).viewers).toBe(before + 1);
    const { edges } = await server.api('GET', '/cache');
    expect(edges[0].tracks.find(({ titleId }) => titleId === id)?.viewers ?? []).toEqual([]);
  });

  it('maps the time of subtitles for HLS alone', async () => {
    const [mapped, plain] = await Promise.all(
      [session.subtitles.segments[0].url, title.subtitles[0].url].map((url) => fetch(url)),
    );
    const cues = '\n00:00:00.500 --> 00:00:19.000\nHello\n';
    expect(await mapped.text()).toBe(`WEBVTT\nX-TIMESTAMP-MAP=MPEGTS:0,LOCAL:00:00:00.000\n${cues}`);
    expect(await plain.text()).toBe(`WEBVTT\n${cues}`);
    expect(mapped.headers.get('etag')).not.toBe(plain.headers.get('etag'));
    const read = await ffmpeg(
      '-strict',
      'experimental',
      '-copyts',
      '-i',
      title.hlsUrl,
      '-map',
      '0:s',
      '-f',
      'srt',
      '-',
    );
    expect(read).toContain('00:00:00,500 --> 00:00:19,000\nHello');
  });

  it('lets a CDN, which drops the query, keep only the subtitles as they are stored', async () => {
    const { id } = await server.add(clip);
    const { subtitles } = await server.api(
      'POST',
      `/titles/${id}/subtitles?name=a.srt`,
      '1\n00:00:01,000 --> 00:00:02,000\nHi\n',
    );
    const cachingOf = async (query) => (await fetch(subtitles[0].url + query)).headers.get('cache-control');
    expect(await cachingOf('')).toMatch(/^public/);
    expect(await cachingOf('?hls=1')).toBe('private, no-store');
  });

  it('compresses playlists and the MPD for those who ask', async () => {
    for (const url of [title.hlsUrl, title.dashUrl, session.video.url, iFrames.url]) {
      for (const [coding, method] of [
        ['gzip', 'GET'],
        ['gzip', 'HEAD'],
        ['identity', 'GET'],
      ]) {
        const response = await fetch(url, { method, headers: { 'accept-encoding': coding } });
        expect(response.headers.get('content-encoding') ?? 'identity').toBe(coding);
        expect(response.headers.get('vary')).toBe('accept-encoding');
        expect(await response.text()).toMatch(method === 'GET' ? /^(#EXTM3U|<\?xml)/ : /^$/);
      }
    }
  });

  describe.skipIf(lacks('chromium'))('in Chromium', () => {
    const visit = useBrowser();
    const open = async (library) => {
      const page = await visit(anotherSite(server), { tolerate: [/favicon/] });
      await playWith(page, library, title.hlsUrl);
      await playsOn(page, 0.3);
      return page;
    };

    it('hls.js shows the forced subtitles unasked', async () => {
      const page = await open('hls.js');
      await expect.poll(() => shownCues(page)).toEqual(['Hello']);
    });

    it('Shaka Player scans by the I-frame playlist', async () => {
      const page = await open('Shaka');
      const asked = page.waitForResponse(/\.key\.m4s/);
      await page.evaluate(() => globalThis.player.trickPlay(4, true));
      expect((await asked).ok()).toBe(true);
      await expect.poll(() => page.evaluate(() => document.querySelector('video').currentTime)).toBeGreaterThan(12);
    });
  });
});
