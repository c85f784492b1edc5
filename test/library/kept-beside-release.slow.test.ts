// Release 0.1 would offer any track that it can read as H.264 or AAC, and collects whatever no record of its own names.
import { cpSync, openAsBlob, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lacks } from '@spancast/test-tools';
import { beforeAll, describe, expect, it } from 'vitest';
import { frameHashes } from '../support/clip.ts';
import { decodeStrictly } from '../support/decode.ts';
import { firstReleaseBin } from '../support/first-release.ts';
import { makeHdrFilm, soundHash } from '../support/hdr-film.ts';
import { bytesAt } from '../support/hls.ts';
import { scratchFolder } from '../support/scratch.ts';
import { serve } from '../support/spancast.ts';
import { CLUSTER_SECRET, storageNode } from '../support/storage-nodes.ts';
import { until } from '../support/until.ts';

async function expectOnlyH264AndAac({ hlsUrl, dashUrl, renditions, audio }) {
  expect([renditions.length, audio.map(({ channels }) => channels)]).toEqual([1, [2]]);
  const manifests = String(await bytesAt(hlsUrl)) + String(await bytesAt(dashUrl));
  const codecs = [...manifests.matchAll(/codecs="(.*?)"/gi)].flatMap(([, list]) => list.split(','));
  expect(new Set(codecs.map((codec) => codec.slice(0, 4)))).toEqual(new Set(['avc1', 'mp4a']));
  await decodeStrictly(hlsUrl);
}

async function expectCopiesOf(file, server, id) {
  const { keptTracks, warnings } = await server.api('GET', `/titles/${id}`);
  expect([keptTracks.length, warnings]).toEqual([2, []]);
  const [picture, sound] = await Promise.all(
    keptTracks.map(async (track) => {
      const path = join(scratchFolder(), track.id);
      const response = await server.request('GET', `/titles/${id}/tracks/${track.id}`);
      writeFileSync(path, Buffer.from(await response.arrayBuffer()));
      return path;
    }),
  );
  expect(await frameHashes(picture)).toEqual(await frameHashes(file));
  expect(await soundHash(sound)).toBe(await soundHash(file));
}

describe.skipIf(lacks('ffmpeg'))('a title with kept tracks, beside release 0.1', () => {
  let bin;
  beforeAll(async () => void (bin = await firstReleaseBin()), 900_000);

  it('plays as H.264 and AAC while both run, also once it is replaced', async () => {
    const nodes = await Promise.all([1, 1, 1].map((disks) => storageNode(disks)));
    const flags = ['--storage', nodes.map(({ url }) => url).join()];
    const env = { SPANCAST_CLUSTER_SECRET: CLUSTER_SECRET };
    // Release 0.1 can use only an array that it has formed.
    await (await serve(flags, { env, bin })).stop();
    const server = await serve(flags, { env });
    const [first, second] = await Promise.all([9, 2].map((seconds) => makeHdrFilm({ seconds })));
    const { id } = await server.add(first);
    const old = await serve(flags, { env, bin });
    await expectOnlyH264AndAac(await old.api('GET', `/titles/${id}`));
    await old.api('PATCH', `/titles/${id}`, { name: 'Renamed' });
    await expectCopiesOf(first, server, id);

    await server.api('PUT', `/titles/${id}/source?name=cut.mkv`, await openAsBlob(second));
    const { renditions } = await server.settled(id);
    const seen = await until('the new video', async () => {
      const title = await old.api('GET', `/titles/${id}`);
      return title.renditions.map((track) => track.id).join() === renditions[0].id && title.audio.length > 0 && title;
    });
    await expectOnlyH264AndAac(seen);
    await expectCopiesOf(second, server, id);
  });

  it('loses no object to its collection of leftovers, or to its retry', async () => {
    const file = await makeHdrFilm();
    const server = await serve();
    const { id } = await server.add(file);
    await server.stop();
    const folder = join(server.data, 'store/objects/titles', id);
    const before = readdirSync(folder, { recursive: true });
    // A true leftover, so that the log says when the collection is over.
    cpSync(folder, join(folder, '../00000000'), { recursive: true });

    const old = await serve([], { data: server.data, bin });
    await until('the collection', () => (old.stdout + old.stderr).includes('Freed what interrupted work'));
    await old.api('POST', `/titles/${id}/retry`);
    await expectOnlyH264AndAac(await old.settled(id));
    await old.stop();

    expect(readdirSync(folder, { recursive: true })).toEqual(before);
    await expectCopiesOf(file, await serve([], { data: server.data }), id);
  });
});
