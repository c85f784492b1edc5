import { freePort } from '@spancast/test-tools';
import { describe, expect, it } from 'vitest';
import { statusOf } from './support/hls.ts';
import { scratchFolder } from './support/scratch.ts';
import { addressOf, launch, spancast } from './support/spancast.ts';
import { until } from './support/until.ts';

const local = (port) => `http://127.0.0.1:${port}`;

/** Nothing listens at any of these. */
async function absentCluster() {
  return {
    SPANCAST_REDIS: `redis://127.0.0.1:${await freePort()}`,
    SPANCAST_KAFKA: `127.0.0.1:${await freePort()}`,
    SPANCAST_ADMISSION: local(await freePort()),
    SPANCAST_STORAGE: local(await freePort()),
    SPANCAST_RAID: '0',
    SPANCAST_CACHE: '8MiB',
  };
}

describe('spancast run', () => {
  it('is alive before its storage, ready with no Redis or Kafka, and unready while it drains', async () => {
    const [env, port] = [await absentCluster(), await freePort()];
    const gateway = launch(['run', 'gateway', '--port', `${port}`, '--drain', '3'], { env });
    const status = (path) => statusOf(local(port) + path);
    await until('the gateway to be alive', async () => (await status('/healthz')) === 200);
    expect([await status('/readyz'), await status('/api/v1/titles')]).toEqual([503, 503]);

    launch(['run', 'storage-node', '--port', new URL(env.SPANCAST_STORAGE).port, '--disk', scratchFolder()]);
    await addressOf(gateway);
    expect([await status('/readyz'), await status('/api/v1/titles')]).toEqual([200, 200]);

    const stopped = gateway.stop();
    await until('readiness to fail', async () => (await status('/readyz')) === 503);
    expect(await status('/api/v1/titles')).toBe(200);
    expect(await stopped).toBe(0);
  });

  it('stops cleanly while it still waits for storage', async () => {
    const edge = launch(['run', 'media-edge', '--port', '0'], { env: await absentCluster() });
    await until('the wait', () => edge.stderr.includes('Waiting'));
    expect(await edge.stop()).toBe(0);
  });

  it.each([
    ['media-edge --host 0.0.0.0', {}, 'set SPANCAST_CLUSTER_SECRET'],
    ['gateway', { SPANCAST_ADMIN_TOKEN: undefined }, 'Set SPANCAST_ADMIN_TOKEN'],
    ['admission', { SPANCAST_STORAGE: undefined }, "'--storage <where>' not specified"],
    ['session', { SPANCAST_REDIS: 'redis://:sec/ret@127.0.0.1' }, '--redis must be'],
    ['session --kafka-username me', {}, 'Give both'],
    ['session --kafka PLAINTEXT://127.0.0.1:1', {}, 'with no scheme'],
  ])('refuses %s with %j in one line', async (words, overrides, reason) => {
    const env = { ...(await absentCluster()), ...overrides };
    const { code, stderr } = await spancast(['run', ...words.split(' '), '--port', '0'], { env });
    expect({ code, lines: stderr.trimEnd().split('\n') }).toEqual({
      code: 1,
      lines: [expect.stringContaining(reason)],
    });
    expect(stderr).not.toContain('sec/ret');
  });
});
