import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { systemClock } from '@spancast/clock';
import { UpkeepReport } from '@spancast/raid';
import { openArray } from '@spancast/raid-http';
import { readObject } from '@spancast/store';
import { collect, sampleBytes, storeContract } from '@spancast/store/testing';
import { startTelemetry } from '@spancast/telemetry';
import { metricAt } from '@spancast/telemetry/testing';
import { MiB } from '@spancast/units';
import { afterEach, beforeEach, expect, it } from 'vitest';
import { startStorageNode } from './index.ts';

const SECRET = 'the secret';
const SOON = { timeout: 20_000 };
const FILM = sampleBytes(3 * MiB + 5);
const quiet = () => startTelemetry({ service: 'test', logLevel: 'silent', logFormat: 'text', traceSample: 0 });

let root;
const stops = [];
beforeEach(() => void (root = mkdtempSync(join(tmpdir(), 'spancast-node-'))));
afterEach(async () => {
  for (const stop of stops.splice(0).reverse()) await stop();
  rmSync(root, { recursive: true });
});

async function startNode(...names) {
  const settings = { host: '127.0.0.1', port: 0, clusterSecret: SECRET, cacheBytes: 4 * MiB, policy: 'inte' };
  const disks = names.map((name) => join(root, name));
  const node = await startStorageNode({ ...settings, disks, clock: systemClock, telemetry: await quiet() });
  stops.push(node.stop);
  return { ...node, url: `http://127.0.0.1:${node.port}` };
}

async function open(nodes, options = {}) {
  const urls = nodes.map(({ url }) => url);
  const array = await openArray({
    urls,
    raid: 5,
    clusterSecret: SECRET,
    clock: systemClock,
    telemetry: await quiet(),
    ...options,
  });
  stops.push(() => array.close());
  return array;
}

async function maintain(array, job) {
  const report = new UpkeepReport();
  await array.upkeep[job](report, new AbortController().signal);
  return report;
}

storeContract('An array over HTTP', async () =>
  open([await startNode('a'), await startNode('b'), await startNode('c')]),
);

it('reads disks of format 1, with either one alone', async () => {
  for (const kept of ['a', 'b']) {
    cpSync(new URL(`fixtures/format-1/${kept}`, import.meta.url), join(root, kept), { recursive: true });
    const array = await open([await startNode(kept)]);
    expect(await readObject(array, 'titles/film')).toEqual(sampleBytes(33_000));
    expect(await collect(array.listRecords(''))).toEqual([{ key: 'titles/name', value: 'Fixture' }]);
  }
});

it('reads disks of format 2 at RAID 6, with either half alone', async () => {
  for (const kept of [
    ['a', 'b'],
    ['c', 'd'],
  ]) {
    for (const name of kept)
      cpSync(new URL(`fixtures/format-2/${name}`, import.meta.url), join(root, name), { recursive: true });
    const array = await open(await Promise.all(kept.map((name) => startNode(name))), { raid: 6 });
    expect(await readObject(array, 'titles/film')).toEqual(sampleBytes(2000));
    expect(await collect(array.listRecords(''))).toEqual([{ key: 'titles/name', value: 'Fixture' }]);
    expect(array.format).toBe(2);
  }
});

it('tells a caller that should wait from one that is set up wrong', async () => {
  const [a, b] = [await startNode('a'), await startNode('b')];
  const stranger = createServer((_, response) => response.writeHead(404).end()).listen(0, '127.0.0.1');
  await once(stranger, 'listening');
  stops.push(() => stranger.close());
  const refusal = (...args) => open(...args).then(String, (error) => `${error.kind}: ${error.message}`);

  expect(await refusal([a, b], { clusterSecret: 'another' })).toMatch(/^unauthenticated: .*SPANCAST_CLUSTER_SECRET/);
  expect(await refusal([a, { url: `http://127.0.0.1:${stranger.address().port}` }])).toMatch(
    /^invalid: .*not a Spancast/,
  );
  expect(await refusal([a, { url: `${a.url}/` }])).toMatch(/^invalid: .*are one storage node/);
  await b.stop();
  expect(await refusal([a, b])).toMatch(/^unavailable: .*is not running/);
});

it('refuses bad requests, each with its cause', async () => {
  const node = await startNode('a');
  const { disks } = (await (await open([node], { raid: 0 })).health()).nodes[0];
  const shard = `/disks/${disks[0].id}/shards/${'0'.repeat(16)}-0-0`;
  const ask = async (method, path, body, secret = SECRET) => {
    const type = typeof body === 'string' ? 'application/json' : 'application/octet-stream';
    const headers = { authorization: `Bearer ${secret}`, ...(body && { 'content-type': type }) };
    const response = await fetch(`${node.url}/node/v1${path}`, { method, body, headers });
    return `${response.status} ${(await response.json()).detail}`;
  };
  const range = '?offset=0&priority=waiting&length=';
  expect(await ask('POST', '/calls/status', '{"check":false}', 'wrong')).toMatch(/^401 .*cluster secret/);
  expect(await ask('GET', `${shard}${range}1`, undefined, 'wrong')).toMatch(/^401/);
  expect(await ask('POST', '/calls/status', '{"check":', 'wrong'), 'refused before it is parsed').toMatch(/^401/);
  expect(await ask('POST', '/calls/status', '{"check":')).toMatch(/^400/);
  expect(await ask('POST', '/calls/status', `{"check":"${'x'.repeat(2 * MiB)}"}`)).toMatch(/^400 check/);
  expect(await ask('POST', '/calls/enrol', '{"array":"../x","seats":[]}')).toMatch(/^400 array/);
  expect(await ask('GET', `/disks/${disks[0].id}/shards/..%2Flabel${range}1`)).toMatch(/^400 name/);
  expect(await ask('GET', `${shard}${range}${3 * MiB}`)).toMatch(/^400 length/);
  expect(await ask('GET', `${shard}${range}1`)).toMatch(/^404 .*is missing/);
  expect(await ask('PUT', `${shard}?offset=9&mode=append`, Buffer.alloc(1))).toMatch(/^404/);
  expect(await ask('PUT', `${shard}?offset=-1&mode=mend`, Buffer.alloc(1))).toMatch(/^400 offset/);
  expect(await ask('PUT', `${shard}?offset=0&mode=append`, '{}')).toMatch(/^400 .*octet-stream/);
});

it('will not share a disk with another node, but starts without one that is dead or too new', async () => {
  await startNode('a');
  await expect(startNode('free', 'a')).rejects.toThrow(/in use by another/);
  writeFileSync(join(root, 'file'), '');
  mkdirSync(join(root, 'newer'));
  writeFileSync(join(root, 'newer/label'), `${crc32('{"format":2}').toString(16).padStart(8, '0')} {"format":2}\n`);
  const { nodes } = await (await open([await startNode('free', 'file/disk', 'newer')], { raid: 0 })).health();
  expect(nodes[0].disks.map(({ problem }) => problem)).toEqual([
    null,
    expect.any(String),
    expect.stringMatching(/newer/),
  ]);
});

it('is ready while it has a usable disk, and alive with none', async () => {
  const { url, server } = await startNode('a', 'b');
  server.readiness.ready = true;
  const statusOf = async (path) => (await fetch(url + path)).status;
  const spoil = async (name) => {
    rmSync(join(root, name), { recursive: true });
    writeFileSync(join(root, name), '');
    await expect.poll(() => metricAt(url, `spancast_node_disk_up{disk="${join(root, name)}"}`), SOON).toBe(0);
  };
  await spoil('a');
  expect(await statusOf('/readyz')).toBe(200);
  await spoil('b');
  expect([await statusOf('/readyz'), await statusOf('/healthz')]).toEqual([503, 200]);
  expect(await (await fetch(`${url}/readyz`)).text()).toContain('no usable disk');
  rmSync(join(root, 'b'));
  mkdirSync(join(root, 'b'));
  await expect.poll(() => statusOf('/readyz'), SOON).toBe(200);
});

it('writes nothing where a disk has gone, and fills the one that is put in its place', async () => {
  const nodes = [await startNode('a1', 'a2'), await startNode('b')];
  const array = await open(nodes);
  await array.put('before', [FILM]);
  rmSync(join(root, 'a1'), { recursive: true });
  await array.put('after', [FILM]);
  expect((await maintain(array, 'rebuild')).problems.join()).toMatch(/a1 at .*folder is gone/);
  expect(readdirSync(root)).not.toContain('a1');

  mkdirSync(join(root, 'a1'));
  expect((await maintain(array, 'rebuild')).problems).toEqual([]);
  await nodes[1].stop();
  for (const key of ['before', 'after']) expect((await readObject(array, key)).equals(FILM)).toBe(true);
});

it('serves a second read from its cache, and knows the caches above it and the deadline', async () => {
  const node = await startNode('a');
  const [first, second] = [
    await open([node], { raid: 0, cacheBytes: 20 * MiB }),
    await open([node], { raid: 0, cacheBytes: 10 * MiB }),
  ];
  await first.put('film', [FILM]);
  const missed = { priority: 'waiting', deadlineMs: systemClock.nowMs() - 100 };
  for (const array of [first, second]) await array.read('film', 0, [Buffer.alloc(1000)], missed);
  const metric = (series) => metricAt(node.url, series);
  expect(await metric('spancast_node_read_bytes_total{source="cache"}')).toBe(32_776);
  expect(await metric('spancast_scheduler_deadline_misses_total')).toBe(1);
  expect((await metric('spancast_node_upper_cache_bytes')) / MiB).toBeCloseTo(30, 1);
});
