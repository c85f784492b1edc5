import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { lacks } from '@spancast/test-tools';
import { expect, it, onTestFinished } from 'vitest';
import { makeClip } from '../support/clip.ts';
import { startCluster } from '../support/cluster.ts';
import { spancast } from '../support/spancast.ts';
import { until } from '../support/until.ts';
import { segmentsOf, startAudience } from './audience.ts';

it.skipIf(lacks('ffmpeg', 'redis-server', 'kafka'))(
  'restripes in a cluster through kill -9 of its worker, and retires a node, with no failed request',
  async () => {
    const args = ['--node-count', '5', '--node-cache', '0', '--edge-count', '1', '--ingest-count', '1'];
    const cluster = await startCluster({ args, env: { SPANCAST_CACHE: '2MiB', SPANCAST_POLICY: 'lru' } });
    onTestFinished(() => cluster.stop(), 120_000);
    const command = (...words) => spancast([...words, '--server', cluster.url]);
    const shards = () =>
      readdirSync(join(cluster.data, 'storage-node-1'), { recursive: true }).filter((name) => /-\d+-\d+$/.test(name));
    const title = await cluster.add(await makeClip({ seconds: 24, kbps: 4000 }));
    const audience = await startAudience(title, await segmentsOf(title));
    onTestFinished(() => audience.leave());

    const old = shards();
    const restriping = command('restripe', '--raid', '6');
    await until('the move to begin', () => shards().some((shard) => !old.includes(shard)));
    await cluster.kill('ingest-1');
    expect(shards().filter((shard) => old.includes(shard))).not.toEqual([]);
    await cluster.revive();
    expect(await restriping).toMatchObject({ code: 0 });
    expect(shards().filter((shard) => old.includes(shard))).toEqual([]);

    expect(await command('retire', `http://127.0.0.1:${cluster.member('storage-node-1').port}`)).toMatchObject({
      code: 0,
    });
    await cluster.kill('storage-node-1', 'storage-node-2', 'storage-node-3');
    await audience.playsOn();
  },
  600_000,
);
