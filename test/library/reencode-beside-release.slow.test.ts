import { lacks } from '@spancast/test-tools';
import { describe, expect, it } from 'vitest';
import { decodeStrictly } from '../support/decode.ts';
import { firstReleaseBin } from '../support/first-release.ts';
import { makeHdrFilm } from '../support/hdr-film.ts';
import { openHls, statusOf } from '../support/hls.ts';
import { serve, spancast } from '../support/spancast.ts';
import { CLUSTER_SECRET, storageNode } from '../support/storage-nodes.ts';

describe.skipIf(lacks('ffmpeg'))('a title that release 0.1 imported', () => {
  it('becomes what a fresh import makes, while that release plays it as before', { timeout: 900_000 }, async () => {
    const [bin, film] = await Promise.all([firstReleaseBin(), makeHdrFilm({ seconds: 5 })]);
    const nodes = await Promise.all([1, 1, 1].map((disks) => storageNode(disks)));
    const flags = ['--storage', nodes.map(({ url }) => url).join(), '--ladder', '144,72'];
    const env = { SPANCAST_CLUSTER_SECRET: CLUSTER_SECRET };
    let old = await serve(flags, { env, bin });
    const before = await old.add(film);
    const viewing = await openHls(before.hlsUrl);
    const server = await serve(flags, { env });
    // In a store of its own, since either release may take an upload to this one.
    const fresh = await (await serve(['--ladder', '144,72'])).add(film);

    const { stdout } = await spancast(['reencode', '--all', '--server', server.url]);
    expect(stdout).toBe('1 re-encoded, 0 failed, 0 left\n');
    const made = ({ renditions, audio, keptTracks }) =>
      [...renditions, ...audio, ...keptTracks].map((track) => ({ ...track, id: '', standInId: '' }));
    expect(fresh.keptTracks).toHaveLength(2);
    expect(made(await server.api('GET', `/titles/${before.id}`))).toEqual(made(fresh));
    const { url } = viewing.video.segments[0];
    for (const gateway of [old, server]) expect(await statusOf(url.replace(old.url, gateway.url))).toBe(200);

    await old.stop();
    old = await serve(flags, { env, bin });
    const seen = await old.api('GET', `/titles/${before.id}`);
    expect(seen).toMatchObject({ status: 'ready', renditions: before.renditions, audio: before.audio });
    await decodeStrictly(seen.hlsUrl);
    await decodeStrictly(`${server.url}/media/${before.id}/master.m3u8`);
  });
});
