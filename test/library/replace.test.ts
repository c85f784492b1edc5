import { copyFileSync, openAsBlob, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { lacks } from '@spancast/test-tools';
import { beforeAll, describe, expect, it } from 'vitest';
import { frameHashes, makeClip } from '../support/clip.ts';
import { bytesAt, openHls, statusOf } from '../support/hls.ts';
import { scratchFolder } from '../support/scratch.ts';
import { serve } from '../support/spancast.ts';
import { until } from '../support/until.ts';

const CUES = '1\n00:00:01,000 --> 00:00:02,000\nHi\n';
const objectsOf = ({ data }, id) =>
  readdirSync(join(data, 'store/objects/titles', id), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => join(parentPath, name));

describe.skipIf(lacks('ffmpeg'))("a title's source", () => {
  let server, first, second;
  const replace = async (id, body) => server.api('PUT', `/titles/${id}/source?name=cut.mp4`, body);
  beforeAll(async () => {
    [server, first, second] = await Promise.all([
      serve(['--ladder', '180,90']),
      makeClip({ seconds: 5 }),
      makeClip({ seconds: 7 }),
    ]);
  });

  it('is replaced under the same id, settings and links, with no URL of the old video meaning the new', async () => {
    const { id } = await server.add(first, { name: 'Lecture.mp4', private: true });
    const added = await server.api('POST', `/titles/${id}/subtitles?name=a.en.srt`, CUES);
    const before = await server.api('PATCH', `/titles/${id}`, { tags: ['kept'] });
    const { hlsUrl } = await server.api('POST', `/titles/${id}/links`);
    const old = await openHls(hlsUrl);
    const oldObjects = objectsOf(server, id);

    expect(await replace(id, await openAsBlob(second))).toMatchObject({
      ...{ id, status: 'ready', complete: false, renditions: before.renditions },
      replacement: { sourceName: 'cut.mp4', error: null },
    });
    const seen = new Set();
    await until('the switch', async () => {
      const { master } = await openHls(hlsUrl);
      const variants = master.variants.filter(({ isIFrameOnly }) => !isIFrameOnly);
      seen.add(variants.map(({ uri }) => uri.replace(/\/.*/, '')).join());
      return (await server.api('GET', `/titles/${id}`)).complete;
    });
    const after = await server.settled(id);
    const idsOf = ({ renditions }) => renditions.map((rendition) => rendition.id).join();
    expect([idsOf(before), idsOf(after)]).toEqual(expect.arrayContaining([...seen]));
    expect(after).toMatchObject({
      name: 'Lecture',
      sourceName: 'cut.mp4',
      private: true,
      tags: ['kept'],
      replacement: null,
      warnings: [],
    });
    expect([after.renditions.length, after.subtitles[0].id]).toEqual([2, added.subtitles[0].id]);
    expect(await frameHashes(hlsUrl)).toEqual(await frameHashes(second));
    const oldUrls = [old.video, old.audio].flatMap(({ url, initUrl, segments }) => [url, initUrl, segments[0].url]);
    for (const url of [...oldUrls, before.posterUrl, before.thumbnailsUrl]) expect(await statusOf(url), url).toBe(404);
    for (const url of [after.posterUrl, after.thumbnailsUrl]) expect(await statusOf(url), url).toBe(200);
    await until(
      'the old video to be freed',
      () => objectsOf(server, id).filter((path) => oldObjects.includes(path)).length === 1,
    );
    expect(Buffer.from(await (await server.request('GET', `/titles/${id}/source`)).arrayBuffer())).toEqual(
      readFileSync(second),
    );
  });

  it('goes on playing when its replacement is no video', async () => {
    const { id, renditions } = await server.add(first);
    const objects = objectsOf(server, id);
    await replace(id, 'no video');
    expect(await server.settled(id)).toMatchObject({
      status: 'ready',
      renditions,
      replacement: { error: expect.stringContaining('not video') },
    });
    expect(await server.api('DELETE', `/titles/${id}/replacement`)).toMatchObject({ replacement: null });
    expect(objectsOf(server, id)).toEqual(objects);
  });

  it('is replaced after all when the server is killed meanwhile, even in a title that had failed', async () => {
    const { id } = await server.settled((await server.api('POST', '/titles?name=bad.mp4', 'no video')).id);
    await replace(id, await openAsBlob(second));
    await server.stop('SIGKILL');
    server = await serve([], { data: server.data });
    const title = await server.settled(id);
    expect(title).toMatchObject({ status: 'ready', error: null });
    expect(await frameHashes(title.hlsUrl)).toEqual(await frameHashes(second));
  });

  it('can be downloaded under its name, and dropped', async () => {
    const { id, originalBytes } = await server.add(first, { name: 'Łódź "1".mp4' });
    const { url } = await server.api('POST', `/titles/${id}/source/ticket`);
    expect((await fetch(url, { method: 'HEAD' })).headers.get('content-disposition')).toBe(
      `attachment; filename="__d_ _1_.mp4"; filename*=UTF-8''%c5%81%c3%b3d%c5%ba%20%221%22.mp4`,
    );
    expect([await bytesAt(url), originalBytes]).toEqual([readFileSync(first), readFileSync(first).length]);
    await server.api('DELETE', `/titles/${id}/source`);
    expect(objectsOf(server, id).filter((path) => path.includes('/source'))).toEqual([]);
    expect([await statusOf(url), (await server.request('POST', `/titles/${id}/retry`)).status]).toEqual([404, 409]);
    const title = await server.api('GET', `/titles/${id}`);
    expect([title.originalBytes, await frameHashes(title.hlsUrl)]).toEqual([null, await frameHashes(first)]);
    await server.api('POST', '/storage/scrub');
    await until('the scrub', async () => (await server.api('GET', '/storage/scrub')).state === 'done');
    expect(JSON.stringify((await server.api('GET', '/storage')).damage)).not.toContain(id);
  });

  it('follows a watched file that is overwritten, when asked to', async () => {
    const folder = scratchFolder();
    copyFileSync(first, join(folder, 'a.mp4'));
    const watching = await serve([folder, '--overwritten', 'replace']);
    const { id } = await until('the title', async () => (await watching.titles()).find(({ complete }) => complete));
    for (const [clip, seconds] of [
      [second, 7],
      [first, 5],
    ]) {
      copyFileSync(clip, join(folder, 'a.mp4'));
      await until('the new cut', async () => Math.round((await watching.titles())[0].durationSeconds) === seconds);
      const titles = await watching.titles();
      expect(titles).toMatchObject([{ id }]);
      expect(await frameHashes(titles[0].hlsUrl)).toEqual(await frameHashes(clip));
    }
  });
});
