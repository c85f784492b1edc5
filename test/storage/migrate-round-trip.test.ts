import { join } from 'node:path';
import { lacks, startSeaweedFs } from '@spancast/test-tools';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { makeClip } from '../support/clip.ts';
import { firstReleaseBin } from '../support/first-release.ts';
import { statusOf } from '../support/hls.ts';
import { scratchFolder } from '../support/scratch.ts';
import { serve, spancast, stopAll } from '../support/spancast.ts';
import { CLUSTER_SECRET, storageNode } from '../support/storage-nodes.ts';
import { migrate, onServer, succeeds, tracksAt, watch } from './migrating.ts';

afterAll(stopAll);

test.skipIf(lacks('ffmpeg', 'weed'))(
  'a library of release 0.1 goes from a folder to an array, to S3, to a backup and back to a folder',
  async () => {
    const [bin, s3] = await Promise.all([firstReleaseBin(), startSeaweedFs()]);
    onTestFinished(() => s3.stop());
    const env = { ...s3.env, SPANCAST_CLUSTER_SECRET: CLUSTER_SECRET };
    const released = await serve([], { bin });
    const { data } = released;
    // Larger than the cache, so that the viewer keeps reading from whichever store it is.
    const shown = await released.add(await makeClip({ seconds: 20, kbps: 4000 }));
    const hidden = await released.add(await makeClip({ name: 'hidden.mp4', seconds: 4 }), { private: true });
    const link = await released.api('POST', `/titles/${hidden.id}/links`, {});
    const libraryOf = async (server) => ({
      titles: (await server.titles()).map((title) => [title.id, title.name, title.private]).sort(),
      tracks: [await tracksAt(onServer(server, shown.hlsUrl)), await tracksAt(onServer(server, link.hlsUrl))],
      forStrangers: await statusOf(onServer(server, link.hlsUrl).replace(/\?.*/, '')),
    });
    const original = await libraryOf(released);
    expect(original.forStrangers).toBe(404);
    await released.stop();

    const nodes = await Promise.all([1, 1, 1, 1].map((disks) => storageNode(disks)));
    const array = ['--storage', nodes.map(({ url }) => url).join(',')];
    const bucket = ['--storage', `s3://${s3.bucket}/library`, '--s3-endpoint', s3.url];
    const server = await serve(['--cache', '8MiB'], { data, env });
    const viewer = await watch(onServer(server, shown.hlsUrl));
    await succeeds(migrate(server, '--to', array[1], '--raid', '6'));
    expect(await server.api('GET', '/storage')).toMatchObject({ kind: 'array', raid: 6 });
    const metrics = async () => (await fetch(`${server.url}/metrics`)).text();
    expect(await metrics()).toMatch(/^spancast_raid_nodes\{.*"up".* 4$/m);
    expect(await libraryOf(server)).toEqual(original);
    const rebuild = await succeeds(spancast(['rebuild', '--server', server.url]));
    expect(rebuild.stdout).not.toContain('nothing to rebuild');

    await succeeds(migrate(server, '--to', ...bucket.slice(1)));
    expect(await server.api('GET', '/storage')).toMatchObject({ kind: 's3' });
    expect(await metrics()).toContain('spancast_raid_nodes{state="up"} 0');
    const onArray = ['serve', '--data', scratchFolder(), '--port', '0', '--rtsp-port', '0', ...array];
    expect(await spancast(onArray, { env })).toMatchObject({ code: 1, stderr: expect.stringContaining('s3://') });
    expect(await spancast(onArray, { env, bin })).toMatchObject({ code: 1 });
    await Promise.all(nodes.map((node) => node.kill()));
    expect(await libraryOf(server)).toEqual(original);
    await viewer.leave();
    await server.stop();

    const onBucket = await serve(bucket, { data, env });
    const [backup, restored] = [join(scratchFolder(), 'backup'), scratchFolder()];
    await succeeds(spancast(['backup', backup, '--server', onBucket.url]));
    await succeeds(spancast(['restore', backup, '--data', restored]));
    expect(await libraryOf(await serve([], { data: restored }))).toEqual(original);
  },
  300_000,
);
