// Release 0.1 knows no collection and no replacement. It runs here beside this release, on the same storage nodes.
import { copyFileSync, mkdirSync, openAsBlob, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { lacks } from '@spancast/test-tools';
import { beforeAll, describe, expect, it } from 'vitest';
import { apiClient } from '../support/api-client.ts';
import { frameHashes, makeClip } from '../support/clip.ts';
import { firstReleaseBin } from '../support/first-release.ts';
import { bytesAt, openHls, statusOf } from '../support/hls.ts';
import { PORTAL_SECRET, signViewerToken } from '../support/portal.ts';
import { startReceiver } from '../support/receiver.ts';
import { scratchFolder } from '../support/scratch.ts';
import { serve, spancast } from '../support/spancast.ts';
import { CLUSTER_SECRET, storageNode } from '../support/storage-nodes.ts';
import { until } from '../support/until.ts';

const namesAt = async ({ url }) =>
  (await (await fetch(`${url}/api/v1/titles`)).json()).items.map(({ name }) => name).sort();
const shows = (server, names) =>
  until(`${names} to be all that is shown`, async () => String(await namesAt(server)) === String(names));
const byName = async (server) => Object.fromEntries((await server.titles()).map((title) => [title.name, title]));

describe.skipIf(lacks('ffmpeg'))('beside release 0.1', () => {
  let bin;
  beforeAll(async () => void (bin = await firstReleaseBin()), 900_000);

  it('finds the collections of its titles, which keep their ids and their choices', async () => {
    const [folder, data] = [scratchFolder(), scratchFolder()];
    const names = ['Art/a', 'Art/hidden', 'Art/published', 'Art/deleted', 'Art/gone', 'Law/b'];
    for (const [number, name] of names.entries()) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      copyFileSync(await makeClip({ seconds: 1 + number, size: '96x54' }), join(folder, `${name}.mp4`));
    }
    const old = await serve([folder], { data, bin });
    await until(
      'the import',
      async () => (await old.titles()).filter(({ complete }) => complete).length === names.length,
    );
    const before = await byName(old);
    await old.api('PATCH', `/titles/${before.hidden.id}`, { private: true });
    await old.api('PATCH', `/titles/${before.published.id}`, { private: false });
    await old.api('DELETE', `/titles/${before.deleted.id}`);
    await old.stop();
    renameSync(join(folder, 'Art/gone.mp4'), join(data, 'gone.mp4'));
    renameSync(join(folder, 'Law'), join(folder, 'Laws'));

    const server = await serve([folder], { data });
    await until('each to be placed', async () => (await server.titles()).every(({ collectionId }) => collectionId));
    const [art, laws] = (await server.api('GET', '/collections')).items;
    expect([art, laws]).toMatchObject([
      { name: 'Art', titleCount: 4 },
      { name: 'Laws', titleCount: 1 },
    ]);
    await server.api('PATCH', `/collections/${art.id}`, { visibility: 'private' });
    renameSync(join(folder, 'Art'), join(folder, 'Arts'));
    await until('the rename', async () => (await server.api('GET', `/collections/${art.id}`)).name === 'Arts');
    copyFileSync(await makeClip({ seconds: 7, size: '96x54' }), join(folder, 'Arts/z.mp4'));
    await until('the scan after it', async () => (await byName(server)).z?.complete);
    const { z, ...after } = await byName(server);
    expect(z.visibility).toBe('private');
    expect(Object.keys(after).sort()).toEqual(['a', 'b', 'gone', 'hidden', 'published']);
    for (const [name, { id, renditions }] of Object.entries(after))
      expect(before[name]).toMatchObject({ id, renditions });
    expect(await namesAt(server)).toEqual(['b', 'published']);
    await server.stop();

    expect(await namesAt(await serve([], { data, bin }))).toEqual(['b', 'published']);
  });

  it('hides from it what is not public, obeys what it hides, and replaces a video under it', async () => {
    const nodes = await Promise.all([1, 1, 1].map((disks) => storageNode(disks)));
    const flags = ['--storage', nodes.map(({ url }) => url).join()];
    const env = { SPANCAST_CLUSTER_SECRET: CLUSTER_SECRET };
    // Release 0.1 can use only an array that it has formed.
    await (await serve(flags, { env, bin })).stop();
    const server = await serve(flags, { env });
    const [first, second] = await Promise.all([2, 3].map((seconds) => makeClip({ seconds, size: '96x54' })));
    const course = await server.api('POST', '/collections', { name: 'Course' });
    const lecture = await server.add(first, { name: 'lecture.mp4', collection: course.id });
    const film = await server.add(first, { name: 'film.mp4' });
    let old = await serve(flags, { env, bin });
    await shows(old, ['film', 'lecture']);

    for (const [visibility, names] of [
      ['unlisted', ['film']],
      ['public', ['film', 'lecture']],
      ['private', ['film']],
    ]) {
      await server.api('PATCH', `/collections/${course.id}`, { visibility });
      await shows(old, names);
    }
    await old.api('PATCH', `/titles/${lecture.id}`, { private: true });
    await until('the choice to arrive', async () => (await server.api('GET', `/titles/${lecture.id}`)).ownVisibility);
    await server.api('PATCH', `/collections/${course.id}`, { visibility: 'public' });
    expect(await namesAt(server)).toEqual(['film']);

    await server.api('PUT', `/titles/${film.id}/source?name=cut.mp4`, await openAsBlob(second));
    const { renditions } = await server.settled(film.id);
    await old.stop();
    old = await serve(flags, { env, bin });
    const seen = await old.api('GET', `/titles/${film.id}`);
    expect(seen).toMatchObject({ status: 'ready', renditions, audio: [{}] });
    expect(await frameHashes(seen.hlsUrl)).toEqual(await frameHashes(second));
    expect(await statusOf(`${old.url}/media/${lecture.id}/master.m3u8`)).toBe(404);
  });

  it('keeps keys, endings, events, viewings and the audit through its imports and scrubs', async () => {
    const nodes = await Promise.all([1, 1, 1].map((disks) => storageNode(disks)));
    const flags = ['--storage', nodes.map(({ url }) => url).join()];
    const newFlags = [...flags, '--webhook-private-addresses', '--viewer-token-secret', PORTAL_SECRET];
    const env = { SPANCAST_CLUSTER_SECRET: CLUSTER_SECRET };
    const clip = await makeClip({ seconds: 2, size: '96x54' });
    const old = await serve([...flags, '--log-format', 'json'], { env, bin });
    let server = await serve(newFlags, { env });
    const receiver = await startReceiver();
    await receiver.joinTo(server);
    await receiver.down();
    const key = await server.api('POST', '/api-keys', { name: 'Portal', scopes: ['read'] });
    const { id } = await server.add(clip, { private: 'true' });
    const [ended, kept] = await Promise.all([1, 2].map(() => server.api('POST', `/titles/${id}/links`, {})));
    await server.api('POST', '/ended-links', { link: ended.hlsUrl });
    const token = await signViewerToken({ sub: 'student-1', titles: [id] });
    const { video } = await openHls(`${server.url}/media/${id}/master.m3u8?token=${token}`);
    await bytesAt(video.segments[0].url);
    const audit = await server.api('GET', '/audit');
    await server.stop();

    await old.api('DELETE', `/titles/${(await old.add(clip)).id}`);
    expect(await spancast(['scrub', '--server', old.url], { bin })).toMatchObject({ code: 0 });
    expect(await old.api('GET', '/storage')).toMatchObject({ state: 'healthy' });
    expect(old.stderr).toContain('"level":"info"');
    expect(old.stderr).not.toContain('"level":"error"');

    await receiver.up();
    server = await serve(newFlags, { env });
    await receiver.gets('title.ready', { id });
    const { items } = await apiClient(server.url, key.secret).api('GET', '/viewings');
    expect(items).toMatchObject([{ titleId: id, viewer: 'student-1' }]);
    expect(await server.api('GET', '/audit')).toEqual(audit);
    expect(audit.items.map(({ action }) => action)).toContain('POST /api-keys');
    const statusAt = ({ hlsUrl }) => statusOf(hlsUrl.replace(new URL(hlsUrl).origin, server.url));
    expect([await statusAt(ended), await statusAt(kept)]).toEqual([403, 200]);
  });
});
