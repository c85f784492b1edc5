import { lacks, startS3 } from '@spancast/test-tools';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { makeClip } from '../support/clip.ts';
import { startCluster } from '../support/cluster.ts';
import { statusOf } from '../support/hls.ts';
import { scratchFolder } from '../support/scratch.ts';
import { serve, stopAll } from '../support/spancast.ts';
import { until } from '../support/until.ts';
import { migrate, onServer, rename, succeeds, tracksAt, watch } from './migrating.ts';

const env = { AWS_ACCESS_KEY_ID: 'test', AWS_SECRET_ACCESS_KEY: 'test' };

afterAll(stopAll);

test.skipIf(lacks('ffmpeg', 'redis', 'kafka', 's3'))(
  'a cluster moves from its array to S3 under a viewer and edits, though its worker is killed',
  async () => {
    const s3 = await startS3();
    onTestFinished(() => s3.stop());
    const cluster = await startCluster({ env });
    onTestFinished(() => cluster.stop());
    const bucket = [`s3://${s3.bucket}`, '--s3-endpoint', s3.url];
    const named = (service) => cluster.members().flatMap((member) => (member.service === service ? member.name : []));
    const shown = await cluster.add(await makeClip({ kbps: 400 }));
    const [hidden, deleted] = [await cluster.add(await makeClip()), await cluster.add(await makeClip())];
    expect((await migrate(cluster, '--to', scratchFolder())).stderr).toContain('A cluster cannot use a folder');

    const [viewer, editor] = [await watch(shown.hlsUrl), rename(cluster, shown.id)];
    const moving = migrate(cluster, '--to', ...bucket);
    await until('a worker', async () => (await cluster.api('GET', '/migration')).progress);
    await cluster.kill(...named('ingest'));
    await cluster.api('PATCH', `/titles/${hidden.id}`, { private: true });
    await cluster.api('DELETE', `/titles/${deleted.id}`);
    await cluster.revive();
    const during = await cluster.add(await makeClip({ seconds: 4 }));
    await succeeds(moving);
    const [{ name }, after] = [await editor.stop(), await cluster.add(await makeClip({ seconds: 4 }))];
    const tracks = [await tracksAt(during.hlsUrl), await tracksAt(after.hlsUrl)];
    await cluster.kill(...named('storage-node'));
    expect(await statusOf(hidden.hlsUrl)).toBe(404);
    await cluster.add(await makeClip({ seconds: 4 }));
    await viewer.leave();
    await cluster.stop();

    const server = await serve(['--storage', ...bucket], { env });
    const titles = new Map((await server.titles()).map((title) => [title.id, title]));
    expect([titles.get(shown.id).name, titles.get(hidden.id).private, titles.has(deleted.id)]).toEqual([
      name,
      true,
      false,
    ]);
    expect([await tracksAt(onServer(server, during.hlsUrl)), await tracksAt(onServer(server, after.hlsUrl))]).toEqual(
      tracks,
    );
  },
  400_000,
);
