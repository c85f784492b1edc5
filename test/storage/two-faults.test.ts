import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { metricAt } from '@spancast/telemetry/testing';
import { afterAll, afterEach, beforeAll, expect, it } from 'vitest';
import { makeClip } from '../support/clip.ts';
import { storageNode } from '../support/storage-nodes.ts';
import { until } from '../support/until.ts';
import { serveOn } from './array-server.ts';
import { segmentsOf, startAudience } from './audience.ts';

let nodes, server, title, segments, audience, shortClip, shortBytes;

const FAULTS = {
  killed: (node) => node.kill(),
  frozen: (node) => node.process.child.kill('SIGSTOP'),
  async wiped(node) {
    await node.kill();
    for (const disk of node.disks) rmSync(disk, { recursive: true });
    await node.start();
  },
  /** Every chunk of every shard, and its records and label too. */
  corrupted(node) {
    for (const file of node.files()) {
      const bytes = readFileSync(file);
      for (let at = 100; at < bytes.length; at += 20_000) bytes[at] ^= 0xff;
      writeFileSync(file, bytes, { flag: 'r+' });
    }
  },
};

const counter = (name) => metricAt(server.url, `spancast_raid_${name}_total`);
const bytesOf = async (each) => Buffer.concat(await segmentsOf(each));

beforeAll(async () => {
  const clips = Promise.all([makeClip({ seconds: 24, kbps: 4000 }), makeClip({ seconds: 2, kbps: 4000 })]);
  nodes = await Promise.all(Array.from({ length: 7 }, () => storageNode(1)));
  server = await serveOn(nodes, ['--raid', '4+2']);
  const [film, short] = await clips;
  [title, shortClip] = [await server.add(film), short];
  [segments, shortBytes] = [await segmentsOf(title), await bytesOf(await server.add(short))];
  audience = await startAudience(title, segments);
});

afterEach(async () => {
  for (const node of nodes) node.process.child.kill('SIGCONT');
  await Promise.all(nodes.filter((node) => node.isDead()).map((node) => node.start()));
  await until('a scrub to put all right', async () => (await server.command('scrub')).code === 0);
  await server.healthy();
});

afterAll(() => audience?.leave());

// The film is on six of the seven nodes, so each pair holds some of it.
it.each([
  ['killed', 0, 'killed', 1],
  ['frozen', 2, 'frozen', 3],
  ['wiped', 4, 'wiped', 5],
  ['corrupted', 6, 'corrupted', 0],
  ['corrupted', 1, 'frozen', 4],
  ['killed', 3, 'wiped', 6],
])('plays, uploads and edits at 4+2 with a %s node (%i) and a %s one (%i)', async (fault, at, otherFault, otherAt) => {
  const [reconstructions, readBytes] = [await counter('reconstructions'), await counter('read_bytes')];
  await Promise.all([FAULTS[fault](nodes[at]), FAULTS[otherFault](nodes[otherAt])]);
  await audience.playsOn();
  expect(await counter('reconstructions')).toBeGreaterThan(reconstructions);
  expect((await counter('read_bytes')) - readBytes).toBeGreaterThan(Buffer.concat(segments).length / 2);

  const name = `${fault} and ${otherFault}`;
  await server.api('PATCH', `/titles/${title.id}`, { name });
  expect(await server.api('GET', `/titles/${title.id}`)).toMatchObject({ name });
  expect((await bytesOf(await server.add(shortClip))).equals(shortBytes)).toBe(true);
  await audience.playsOn();
});

it('gives errors and no wrong byte with three nodes gone, and is well again when one returns', async () => {
  const sent = () =>
    Promise.all(nodes.map(({ url }) => metricAt(url, 'spancast_node_read_bytes_total{source="disk"}')));
  const before = await sent();
  await audience.playsOn();
  const loads = (await sent()).map((bytes, at) => ({ node: nodes[at], bytes: (bytes ?? 0) - (before[at] ?? 0) }));
  const busiest = loads.sort((a, b) => b.bytes - a.bytes).map(({ node }) => node);
  await audience.excuse(async () => {
    await Promise.all(busiest.slice(0, 3).map((node) => node.kill()));
    await expect(bytesOf(title)).rejects.toThrow(/503|terminated/);
    expect(await server.command('status')).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/RAID 4\+2, failed/),
    });
    await busiest[0].start();
    await until('the array to serve again', async () => (await server.storage()).state === 'degraded');
  });
  await audience.playsOn();
  expect((await bytesOf(await server.add(shortClip))).equals(shortBytes)).toBe(true);
});

it('leaves a new server every title and the last edit, with two nodes dead', async () => {
  const listed = await server.titles();
  await Promise.all([nodes[2].kill(), nodes[5].kill()]);
  const other = await serveOn(nodes.toReversed(), ['--raid', '4+2']);
  const found = await other.titles();
  expect(found.map(({ id, name }) => [id, name])).toEqual(listed.map(({ id, name }) => [id, name]));
  for (const each of found) {
    expect((await bytesOf(each)).equals(each.id === title.id ? Buffer.concat(segments) : shortBytes)).toBe(true);
  }
  await other.stop();
});
