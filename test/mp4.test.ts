import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { cp, readdir, readFile, rm } from 'node:fs/promises';
import { get } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { lacks } from '@spancast/test-tools';
import { MiB } from '@spancast/units';
import { beforeAll, describe, expect, it } from 'vitest';
import { launchBrowser, openPage, playsOn, seek } from './support/browser.ts';
import { ffmpeg, frameHashes, makeClip } from './support/clip.ts';
import { findFlashesAndBeeps, makeFlashAndBeep } from './support/flash-and-beep.ts';
import { makeHdrFilm, soundHash } from './support/hdr-film.ts';
import { bytesAt, statusOf } from './support/hls.ts';
import { PORTAL_SECRET, signViewerToken } from './support/portal.ts';
import { scratchFolder } from './support/scratch.ts';
import { serve } from './support/spancast.ts';
import { until } from './support/until.ts';

const enter = (url, headers = {}) => fetch(url, { redirect: 'manual', headers });
const sessionUrl = async (url, headers = {}) => (await enter(url, headers)).headers.get('location');
const tablesOf = ({ data }, { id }) => join(data, 'store/objects/titles', id, 'samples');
const packetTimes = async (url, stream) => {
  const args = ['-v', 'error', '-select_streams', stream, '-show_entries', 'packet=pts', '-of', 'csv=p=0', url];
  return (await promisify(execFile)('ffprobe', args)).stdout.match(/\d+/g);
};

/** A download that has begun, and takes no more until `finish` is called. That gives how many bytes came. */
async function stalledDownload(url) {
  const [response] = await once(get(await sessionUrl(url), { agent: false }), 'response');
  let receivedBytes = 0;
  const closed = new Promise((resolve) => response.on('error', () => undefined).on('close', resolve));
  const finish = async () => {
    response.on('data', ({ length }) => (receivedBytes += length));
    await closed;
    return receivedBytes;
  };
  return { sizeBytes: Number(response.headers['content-length']), finish };
}

describe.skipIf(lacks('ffmpeg'))('the plain MP4', () => {
  let server, clip, heavyFile, heavy;

  beforeAll(async () => {
    server = await serve([], { env: { SPANCAST_VIEWER_TOKEN_SECRET: PORTAL_SECRET } });
    heavyFile = await makeClip({ seconds: 30, size: '160x90', kbps: 6000 });
    [clip, heavy] = await Promise.all([server.add(await makeClip()), server.add(heavyFile)]);
  });

  it('decodes to the frames and the sound of the HLS rendition, at the same times', async () => {
    expect(await frameHashes(clip.mp4Url)).toEqual(await frameHashes(clip.hlsUrl));
    expect(await soundHash(clip.mp4Url)).toBe(await soundHash(clip.hlsUrl));
    for (const stream of ['v', 'a'])
      expect(await packetTimes(clip.mp4Url, stream)).toEqual(await packetTimes(clip.hlsUrl, stream));
  });

  it('keeps a flash and a beep together, also for a player that ignores edit lists', async () => {
    const { mp4Url } = await server.add(await makeFlashAndBeep({ audioSpan: [0.7, 6] }));
    for (const options of [[], ['-ignore_editlist', '1']]) {
      const { flashes, beeps } = await findFlashesAndBeeps(mp4Url, options);
      expect([...flashes, ...beeps]).toEqual([2, 5, 2, 5].map((seconds) => expect.closeTo(seconds, 1.2)));
    }
  });

  it('holds the tracks that its URL picks', async () => {
    const film = await makeHdrFilm({ seconds: 6 });
    const { mp4Url, hlsUrl } = await server.add(film);
    const kept = `${mp4Url}?rendition=v144-hevc&audio=a1-ec3`;
    expect(await frameHashes(kept)).toEqual(await frameHashes(film));
    expect(await soundHash(kept)).toBe(await soundHash(new URL('a1-ec3/index.m3u8', hlsUrl).href));
    const usual = (await bytesAt(`${mp4Url}?audio=en`)).toString('latin1', 0, 8000);
    expect(usual.match(/avcC|hvcC|esds|dec3/g)).toEqual(['avcC', 'esds']);
    const refusal = await (await fetch(`${mp4Url}?rendition=720`)).json();
    expect(refusal).toMatchObject({ status: 404, detail: expect.stringContaining('144, v144-hevc') });
  });

  it('answers HEAD, ranges and conditions as a file would', async () => {
    await server.api('PATCH', `/titles/${clip.id}`, { name: '../Grüße: "1/2"\u202e' });
    const { headers, status } = await fetch(clip.mp4Url, { method: 'HEAD', redirect: 'manual' });
    const [whole, url, etag] = [await bytesAt(clip.mp4Url), await sessionUrl(clip.mp4Url), headers.get('etag')];
    expect([status, Object.fromEntries(headers)]).toMatchObject([
      200,
      {
        'content-length': `${whole.length}`,
        'content-type': 'video/mp4',
        'cache-control': 'private, no-store',
        'content-disposition': `inline; filename="Gr__e 1 2.mp4"; filename*=UTF-8''Gr%c3%bc%c3%9fe%201%202.mp4`,
        etag: expect.stringMatching(/^"\w+"$/),
      },
    ]);
    for (const [range, from, to] of [
      ['0-0', 0, 1],
      ['-100', -100],
      ['700-200000', 700, 200_001],
      ['300000-', 300_000],
    ] as const) {
      expect((await bytesAt(url, { range: `bytes=${range}`, 'if-range': etag })).equals(whole.subarray(from, to))).toBe(
        true,
      );
    }
    expect(await statusOf(url, { headers: { range: `bytes=${whole.length}-` } })).toBe(416);
    expect(await statusOf(url, { headers: { 'if-none-match': etag } })).toBe(304);
    expect(await statusOf(url.replace(/v=\w+/, 'v=other'))).toBe(404);
  });

  const viewingsOf = async (viewer) => (await server.api('GET', `/viewings?viewer=${viewer}`)).items;
  const urlFor = async (sub, claims = {}) =>
    `${heavy.mp4Url}?token=${await signViewerToken({ sub, titles: [heavy.id], ...claims })}`;

  it.skipIf(lacks('mpv'))('seeks in mpv, as one viewing that leaves out what was skipped', async () => {
    const options = ['--no-config', '--vo=null', '--ao=null', '--start=28', '--term-status-msg=at ${=time-pos}'];
    const { stdout, stderr } = await promisify(execFile)('mpv', [...options, await urlFor('student-1')]);
    const positions = [...(stdout + stderr).matchAll(/at ([\d.]+)/g)].map(([, seconds]) => Number(seconds));
    expect(Math.min(...positions)).toBeGreaterThan(27.9);
    expect(Math.max(...positions)).toBeGreaterThan(29.5);
    expect(stdout).toMatch(/AO: [^]*VO: |VO: [^]*AO: /);
    const [viewing, ...others] = await viewingsOf('student-1');
    expect([viewing.parts.at(-1).fromSeconds > 20, others]).toEqual([true, []]);
  });

  it.skipIf(lacks('chromium'))('seeks in Chromium, and downloads from the watch page', async () => {
    const browser = await launchBrowser();
    try {
      const page = await openPage(browser);
      await page.goto(await urlFor('student-2'));
      await playsOn(page, 0.3);
      await seek(page, 27);
      const state = await playsOn(page, 0.5);
      expect(state).toMatchObject({ width: 160, durationSeconds: expect.closeTo(30, 0) });
      expect([state.seconds > 27, state.audioBytes > 0]).toEqual([true, true]);
      expect(await viewingsOf('student-2')).toHaveLength(1);

      await page.goto(heavy.watchUrl);
      const [download] = await Promise.all([
        page.waitForEvent('download'),
        page.getByRole('link', { name: 'Download MP4' }).click(),
      ]);
      expect(download.suggestedFilename()).toBe('clip.mp4');
      expect((await readFile(await download.path())).equals(await bytesAt(heavy.mp4Url))).toBe(true);
    } finally {
      await browser.close();
    }
  });

  it('is one unbroken viewing when it is downloaded', async () => {
    await bytesAt(await urlFor('student-3'));
    expect(await viewingsOf('student-3')).toMatchObject([
      { parts: [{ fromSeconds: 0, toSeconds: expect.closeTo(30, 0) }] },
    ]);
  });

  it('counts against maxStreams, and stops in mid-download when a newer stream begins', async () => {
    const url = await urlFor('student-4', { maxStreams: 1 });
    const download = await stalledDownload(url);
    expect(await statusOf(url.replace('video.mp4', 'master.m3u8'))).toBe(200);
    expect(await download.finish()).toBeLessThan(download.sizeBytes);
  });

  it('stops in mid-download when its title is made private, or its link is ended', async () => {
    const title = await server.add(heavyFile);
    const open = await stalledDownload(title.mp4Url);
    await server.api('PATCH', `/titles/${title.id}`, { private: true });
    expect(await open.finish()).toBeLessThan(open.sizeBytes);
    expect(await statusOf(title.mp4Url)).toBe(404);

    const link = await server.api('POST', `/titles/${title.id}/links`, {});
    const [whole, ended] = [await stalledDownload(link.mp4Url), await stalledDownload(link.mp4Url)];
    expect(await whole.finish()).toBe(whole.sizeBytes);
    await server.api('DELETE', `/titles/${title.id}/links/${link.id}`);
    expect(await ended.finish()).toBeLessThan(ended.sizeBytes);
  });

  it('is refused by a full gate, and lets others play while its readers stop', async () => {
    const small = await serve(['--cache', '4MiB', '--storage-bandwidth', `${4 * MiB}B/s`]);
    const { mp4Url, hlsUrl } = await small.add(heavyFile);
    const downloads = [await stalledDownload(mp4Url), await stalledDownload(mp4Url)];
    expect(await frameHashes(hlsUrl, ['-t', '1'])).not.toEqual([]);
    const refusal = await until('the gate to refuse', async () => {
      const answer = await enter(`${mp4Url}?startSeconds=20`);
      return answer.status !== 302 && answer;
    });
    expect([refusal.status, refusal.headers.has('retry-after')]).toEqual([503, true]);
    expect(await statusOf(mp4Url, { method: 'HEAD' })).toBe(200);
    small.child.kill('SIGKILL');
    await Promise.all(downloads.map(({ finish }) => finish()));
  });

  it('is in the feeds, unless it is turned off', async () => {
    const textAt = async ({ url }, path) => String(await bytesAt(`${url}/api/v1/collections/root/${path}`));
    expect(await textAt(server, 'playlist.m3u?protocol=mp4')).toContain(`\n${clip.mp4Url}\n`);
    expect(await textAt(server, 'feed.rss')).toContain(`<enclosure url="${clip.mp4Url}" type="video/mp4"`);

    const off = await serve(['--mp4', 'off']);
    const { id, mp4Url, hlsUrl } = await off.add(await makeClip());
    expect([mp4Url, (await off.api('POST', `/titles/${id}/links`, {})).mp4Url]).toEqual([null, null]);
    expect(await statusOf(`${off.url}/media/${id}/video.mp4`)).toBe(404);
    expect(await statusOf(`${off.url}/api/v1/collections/root/playlist.m3u?protocol=mp4`)).toBe(404);
    expect(await textAt(off, 'feed.rss')).toContain(`<enclosure url="${hlsUrl}"`);
  });

  it("has a long title's tables from its import, keeps them, makes the same again, and deletes them with it", async () => {
    const first = await serve();
    const title = await first.add(
      await makeFlashAndBeep({ seconds: 270, size: '16x16', rate: '2', audio: null, video: ['-g', '8'] }),
    );
    const imported = await readdir(tablesOf(first, title));
    expect(imported).toHaveLength(1);
    const bytes = await bytesAt(title.mp4Url);
    expect(await readdir(tablesOf(first, title))).toEqual(imported);
    await first.stop();

    await rm(tablesOf(first, title), { recursive: true });
    const second = await serve([], { data: first.data });
    expect(await bytesAt((await second.titles())[0].mp4Url)).toEqual(bytes);
    await second.api('DELETE', `/titles/${title.id}`);
    await expect.poll(() => existsSync(tablesOf(second, title))).toBe(false);
  });

  it('is made of a title that release 0.1 stored', async () => {
    const data = scratchFolder();
    await cp(new URL('fixtures/library-1', import.meta.url), data, { recursive: true });
    const { frames } = JSON.parse(await readFile(join(data, 'expected.json'), 'utf8'));
    const [, { mp4Url }] = await (await serve([], { data })).titles();
    expect(await frameHashes(mp4Url)).toEqual(frames);
    await ffmpeg('-xerror', '-i', mp4Url, '-f', 'null', '-');
  });
});
