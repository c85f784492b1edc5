import { copyFileSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lacks } from '@spancast/test-tools';
import { beforeAll, describe, expect, it } from 'vitest';
import { ffmpeg, frameHashes, makeClip } from '../support/clip.ts';
import { decodeStrictly } from '../support/decode.ts';
import { bytesAt, openHls, openTrack, statusOf } from '../support/hls.ts';
import { errorsOf, findBox, makeSubtitledFilm } from '../support/picture-subtitles.ts';
import { scratchFolder } from '../support/scratch.ts';
import { serve, spancast } from '../support/spancast.ts';
import { until } from '../support/until.ts';

const CUES = '1\n00:00:01,000 --> 00:00:02,000\nHi\n';
const FLAGS = ['--preset', 'superfast'];
const heightsOf = ({ renditions }) => renditions.map(({ height }) => height);
const run = (server, ...args) => spancast([...args, '--server', server.url]);
const report = async (server, ...args) => {
  const { code, stdout, stderr } = await run(server, ...args, '--json');
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
};
const refusal = async (server, ...request) => {
  const response = await server.request(...request);
  return [response.status, (await response.json()).detail];
};

describe.skipIf(lacks('ffmpeg'))('a stored title', () => {
  let server, clip;
  const folder = scratchFolder();
  beforeAll(async () => {
    writeFileSync(join(folder, 'notes.txt'), 'An empty folder is taken for one that is away.');
    [server, clip] = await Promise.all([serve([folder, ...FLAGS]), makeClip({ seconds: 9, kbps: 1500 })]);
  });

  it('gets a new ladder at new addresses, keeps what the operator gave it, and cuts no viewer off', async () => {
    const [srt, film] = [join(scratchFolder(), 'a.srt'), join(scratchFolder(), 'film.mkv')];
    writeFileSync(srt, CUES);
    await ffmpeg('-i', clip, '-i', srt, ['-map', '0', '-map', '1', '-map', '1'], '-c', 'copy', film);
    const { id, posterUrl } = await server.add(film, { private: true });
    await server.api('DELETE', `/titles/${id}/subtitles/s3`);
    await server.api('POST', `/titles/${id}/subtitles?name=a.en.srt`, CUES);
    await server.api('PUT', `/titles/${id}/poster`, await bytesAt(posterUrl));
    const before = await server.api('PATCH', `/titles/${id}`, { name: 'Lecture', tags: ['kept'] });
    const { hlsUrl } = await server.api('POST', `/titles/${id}/links`);
    const old = await openHls(hlsUrl);
    const oldUrls = [old.video, old.audio].flatMap(({ url, initUrl, segments }) => [url, initUrl, segments[1].url]);
    const oldBytes = await Promise.all(oldUrls.map((url) => bytesAt(url)));

    const [after] = (await report(server, 'reencode', 'Lecture', '--ladder', '180,90')).items;
    expect(after).toMatchObject({ id, name: 'Lecture', private: true, tags: ['kept'], reencode: null, warnings: [] });
    expect(heightsOf(after)).toEqual([180, 90]);
    expect(after.renditions[0].id).not.toBe(before.renditions[0].id);
    expect(after.subtitles.map((each) => each.id)).toEqual([expect.stringMatching(/^s2-/), before.subtitles[1].id]);
    expect(new URL(after.posterUrl).pathname).toBe(new URL(before.posterUrl).pathname);
    expect(await frameHashes((await openHls(hlsUrl)).video.url)).toEqual(await frameHashes(clip));
    expect(await Promise.all(oldUrls.map((url) => bytesAt(url)))).toEqual(oldBytes);
    expect(await statusOf(old.video.segments[0].url.replace(/\?.*/, ''))).toBe(404);
    const source = await server.request('GET', `/titles/${id}/source`);
    expect(Buffer.from(await source.arrayBuffer()).equals(readFileSync(film))).toBe(true);
  });

  it.each(['dropped', 'deleted', 'overwritten'])(
    'whose source is %s gets rungs from its best rendition',
    async (fate) => {
      const path = join(folder, `${fate}.mp4`);
      const own = await makeClip({ seconds: 5 + fate.length / 10, kbps: 1500 });
      if (fate !== 'dropped') copyFileSync(own, path);
      const before = await (fate === 'dropped'
        ? server.add(own)
        : until('the import', async () =>
            (await server.titles()).find(({ name, complete }) => name === fate && complete),
          ));
      if (fate === 'dropped') await server.api('DELETE', `/titles/${before.id}/source`);
      else if (fate === 'deleted') rmSync(path);
      else writeFileSync(path, readFileSync(own).reverse());

      const [after] = (await report(server, 'reencode', before.id, '--ladder', '90')).items;
      expect(after).toMatchObject({ renditions: [before.renditions[0], { height: 90 }], audio: before.audio });
      expect(after.warnings).toEqual([expect.stringContaining('Its source is gone')]);
      const { master, video } = await openHls(after.hlsUrl);
      const lower = await openTrack(
        master.variants.find(({ resolution }) => resolution.height === 90).uri,
        after.hlsUrl,
      );
      expect(lower.segments.map(({ seconds }) => seconds)).toEqual(video.segments.map(({ seconds }) => seconds));
      await decodeStrictly(lower.url);
    },
  );

  it('plays as before when its re-encoding is cancelled, or fails', async () => {
    const before = await server.add(await makeClip({ seconds: 30 }));
    const path = `/titles/${before.id}`;
    expect(await server.api('POST', `${path}/reencode`, { ladder: [178, 176, 174] })).toMatchObject({
      ...{ complete: false, replacement: null, reencode: { error: null } },
    });
    expect(await refusal(server, 'DELETE', `${path}/source`)).toEqual([409, expect.stringContaining('needs its file')]);
    expect(await server.api('DELETE', `${path}/reencode`)).toEqual(before);

    rmSync(join(server.data, 'store/objects/titles', before.id, 'source'), { recursive: true });
    const { code, stderr } = await run(server, 'reencode', before.id);
    expect([code, stderr]).toEqual([1, expect.stringContaining('The store holds only 0 of')]);
    expect((await run(server, 'titles')).stdout).toContain('Not re-encoded: The store holds only');
    expect((await report(server, 'reencode', before.id, '--cancel')).items).toEqual([before]);
    expect(await statusOf((await openHls(before.hlsUrl)).video.segments[0].url)).toBe(200);
    expect((await refusal(server, 'POST', `${path}/reencode`, { ladder: [] }))[0]).toBe(400);
    expect((await run(server, 'reencode')).stderr).toContain('Name some titles');
  });

  it.each([
    ['silent', { seconds: 9, audio: false }, 'Its sound can no longer be read'],
    ['short', { seconds: 2 }, 'Only a part of its source'],
  ])('is not swapped for a %s reading of its source', async (_kind, recipe, error) => {
    const before = await server.add(clip);
    // The same number of bytes, since what follows an MP4's boxes is passed over.
    const worse = Buffer.concat([readFileSync(await makeClip(recipe))], before.originalBytes);
    const donor = await server.settled((await server.api('POST', '/titles?name=worse.mp4', worse)).id);
    const sourceOf = ({ id }) => join(server.data, 'store/objects/titles', id, 'source');
    rmSync(sourceOf(before), { recursive: true });
    renameSync(sourceOf(donor), sourceOf(before));
    await server.api('POST', `/titles/${before.id}/reencode`);
    expect(await server.settled(before.id)).toEqual({ ...before, reencode: { error: expect.stringContaining(error) } });
  });

  it('has picture subtitles burnt in only for those who ask, through a re-encoding, until they are removed', async () => {
    const size = { width: 320, height: 180 };
    const { id, hlsUrl, dashUrl, mp4Url, renditions, pictureSubtitles } = await server.add(await makeSubtitledFilm());
    const seenByViewer = async () => (await (await fetch(`${server.url}/api/v1/titles/${id}`)).json()).pictureSubtitles;
    expect([pictureSubtitles, await seenByViewer()]).toMatchObject([[{ stream: 2, status: 'available' }], []]);
    expect(await statusOf(`${hlsUrl}?burnt=2`)).toBe(404);
    expect(await statusOf(`${hlsUrl}?burnt=de`)).toBe(400);
    expect(await refusal(server, 'PUT', `/titles/${id}/burnt-subtitles/1`)).toEqual([
      404,
      expect.stringContaining('These have: 2'),
    ]);

    expect(await report(server, 'burn', id, 'German')).toMatchObject({ renditions, complete: true, warnings: [] });
    expect(await seenByViewer()).toMatchObject([{ stream: 2, status: 'burnt' }]);
    for (const url of [hlsUrl, dashUrl]) {
      expect(errorsOf(await findBox(`${url}?burnt=2`, size))).toEqual([]);
      expect(await findBox(url, size)).toBeUndefined();
    }
    const [{ trackId }] = await seenByViewer();
    expect(errorsOf(await findBox(`${mp4Url}?rendition=${trackId}`, size))).toEqual([]);
    const burntUrl = async () => (await openHls(`${hlsUrl}?burnt=2`)).video.segments[0].url.replace(/\?.*/, '');
    const first = await burntUrl();
    await report(server, 'reencode', id);
    expect(await burntUrl()).toBe(first);

    expect((await report(server, 'burn', id, '2', '--remove')).pictureSubtitles).toEqual(pictureSubtitles);
    expect([await statusOf(`${hlsUrl}?burnt=2`), await statusOf(first)]).toEqual([404, 404]);
    await report(server, 'burn', id, '2');
    expect(await burntUrl()).not.toBe(first);
  });
});

describe.skipIf(lacks('ffmpeg'))('a whole library', () => {
  it('is re-encoded a few titles at a time, through kill -9, and only once', async () => {
    const clip = await makeClip({ seconds: 1, size: '96x54', kbps: 500 });
    let server = await serve(FLAGS);
    await Promise.all(Array.from({ length: 6 }, () => server.add(clip)));
    expect((await report(server, 'reencode', '--all')).counts).toEqual({ remaining: 0, reencoded: 0, failed: 0 });
    const film = await server.add(await makeSubtitledFilm({ size: '96x54' }));

    await server.api('POST', '/reencode', { ladder: [54, 40] });
    expect((await refusal(server, 'POST', '/reencode'))[0]).toBe(409);
    await until('a title to be begun', async () => (await server.titles()).some(({ reencode }) => reencode));
    expect((await report(server, 'reencode', '--all', '--cancel')).state).toBe('cancelled');
    await until('all to stop', async () => (await server.titles()).every(({ reencode }) => !reencode));

    await server.api('PUT', `/titles/${film.id}/burnt-subtitles/2`);
    await server.api('POST', '/reencode', { ladder: [54, 28] });
    await until('a title to be begun', async () => (await server.titles()).some(({ reencode }) => reencode));
    await server.stop('SIGKILL');
    server = await serve([...FLAGS, '--ladder', '28,54'], { data: server.data });
    await until('the end', async () => {
      expect((await server.titles()).filter(({ reencode }) => reencode).length).toBeLessThanOrEqual(4);
      return (await server.api('GET', '/reencode')).state === 'finished';
    });
    expect((await server.api('GET', '/reencode')).counts).toEqual({ remaining: 0, reencoded: 7, failed: 0 });
    expect((await server.settled(film.id)).pictureSubtitles).toMatchObject([{ status: 'burnt' }]);
    expect((await server.titles()).filter(({ id }) => id !== film.id).map(heightsOf)).toEqual(Array(6).fill([54, 28]));
    expect((await report(server, 'reencode', '--all')).counts).toEqual({ remaining: 0, reencoded: 0, failed: 0 });
  });
});
