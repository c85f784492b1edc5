import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { GiB, MiB } from '@spancast/units';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { makeClip } from '../support/clip.ts';
import { scratchFolder } from '../support/scratch.ts';
import { addressOf, launch, serve, spancast } from '../support/spancast.ts';
import { CLUSTER_SECRET, storageNode } from '../support/storage-nodes.ts';
import { until } from '../support/until.ts';
import { serveOn } from './array-server.ts';
import { segmentsOf, startAudience } from './audience.ts';

const refused = (cause) => ({ code: 1, stderr: expect.stringMatching(cause) });

describe('an array that changes under its viewers', () => {
  let nodes, server, title, segments, audience;
  const shards = () => nodes.flatMap((node) => node.shards());

  /** Kills the server once the command's first new shard is on a disk, and starts another that is told nothing. */
  async function killMidway(command, isUnfinished) {
    const before = shards();
    const waiting = server.command(...command);
    await until('the move to begin', () => shards().some((shard) => !before.includes(shard)));
    await audience.excuse(async () => {
      await server.stop('SIGKILL');
      expect(isUnfinished()).toBe(true);
      expect(await waiting).toMatchObject(refused(/goes on when it can/));
      server = await server.successor();
    });
  }

  async function expectToOutlast(...lost) {
    await Promise.all(lost.map((node) => node.kill()));
    await audience.playsOn();
    await Promise.all(lost.map((node) => node.start()));
    expect(await server.command('rebuild')).toMatchObject({ code: 0 });
  }

  beforeAll(async () => {
    const clip = makeClip({ seconds: 24, kbps: 4000 });
    nodes = await Promise.all(['a', 'b', 'c', 'd'].map((rack) => storageNode(1, { domain: `rack-${rack}` })));
    server = await serveOn(nodes);
    title = await server.add(await clip);
    await Promise.all([server.add(await clip), server.add(await clip)]);
    segments = await segmentsOf(title);
    audience = await startAudience(title, segments);
  });
  afterAll(() => audience?.leave());

  it('refuses what it cannot do, before anything moves', async () => {
    const before = shards();
    const answers = await Promise.all([
      server.command('restripe', '--raid', '4+2'),
      server.command('restripe', '--raid', '4+5'),
      server.command('retire', server.url),
      server.command('retire', 'node-1'),
      server.command('retire', '--check', nodes[0].url),
    ]);
    const causes = [/4\+2 needs 6/, /1 to 4 parity units/, /No node of the array/, /http:\/\/host:port/, /Not retired/];
    expect(answers).toMatchObject(causes.map(refused));
    expect(await server.storage()).toMatchObject({ raid: 5, state: 'healthy' });
    expect([shards(), await server.api('GET', '/storage/move')]).toEqual([before, null]);
  });

  it('restripes to RAID 6, and goes on by itself after kill -9', async () => {
    const old = shards();
    const isUnfinished = () => shards().some((shard) => old.includes(shard));
    await killMidway(['restripe', '--raid', '6'], isUnfinished);
    await until('the old shards to be freed', () => !isUnfinished());
    expect(await server.command('restripe')).toMatchObject({ code: 0, stdout: expect.stringMatching(/at RAID 6/) });
    await expectToOutlast(nodes[0], nodes[1]);
    expect(await server.command('retire', nodes[0].url)).toMatchObject(refused(/RAID 6 needs 4/));
  });

  it('spreads old titles onto new nodes, at a narrower level', async () => {
    nodes.push(...(await Promise.all(['rack-e', 'rack-f'].map((domain) => storageNode(1, { domain })))));
    await audience.excuse(async () => {
      await server.stop();
      server = await server.successor(nodes, ['--rebuild-after', '0']);
    });
    const { code, stdout } = await server.command('restripe', '--raid', '3+1', '--json');
    expect([code, JSON.parse(stdout).problemCount]).toEqual([0, 0]);
    expect(nodes.filter((node) => node.shards().length === 0)).toEqual([]);
    expect((await server.command('status')).stdout).toMatch(/RAID 3\+1, healthy.* in rack-f/s);
    await audience.playsOn();
  });

  it('retires a node, also through kill -9, and then outlasts the loss of another', async () => {
    const [leaving] = nodes;
    await killMidway(['retire', leaving.url], () => leaving.shards().length > 0);
    await until('the node to be retired', async () => (await server.storage()).retired?.includes(leaving.url));
    expect(await server.command('retire', `${leaving.url}/`)).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/switch it off/),
    });
    expect(await server.command('retire', '--check', leaving.url)).toMatchObject({ code: 0 });
    await nodes.shift().kill();
    await audience.playsOn();
    expect(await server.storage()).toMatchObject({ state: 'healthy', nodes: nodes.map(({ url }) => ({ url })) });
    await expectToOutlast(nodes[0]);
  });

  it('rebuilds a node that stays dead onto the others, and then outlasts the loss of another', async () => {
    await audience.excuse(async () => {
      await server.stop();
      server = await server.successor(nodes, ['--rebuild-after', '2']);
    });
    const dead = nodes.shift();
    await dead.kill();
    const leavingOf = async () => (await server.storage()).nodes.find(({ url }) => url === dead.url).leaving;
    await until('the dead node to be rebuilt', async () => (await leavingOf()) === 'evacuated');
    expect(await server.command('retire', dead.url)).toMatchObject({ code: 0 });
    await expectToOutlast(nodes[0]);
    for (const each of await server.titles())
      expect(Buffer.concat(await segmentsOf(each)).equals(Buffer.concat(segments))).toBe(true);
  });
});

it('counts nodes of one failure domain as one', async () => {
  const nodes = await Promise.all(['a', 'a', 'b'].map((domain) => storageNode(1, { domain })));
  await expect(serveOn(nodes, ['--raid', '2+1'])).rejects.toThrow(/needs 3 .*failure domains/);
  const misnamed = await spancast(['run', 'storage-node', '--disk', nodes[0].disks[0], '--failure-domain', 'rack 1']);
  expect(misnamed).toMatchObject(refused(/1 to 63 letters/));
});

it('refuses to retire or restripe into too little room', async () => {
  const smallDisk = `--import=${new URL('../support/small-disk.js', import.meta.url)}`;
  const env = { SPANCAST_CLUSTER_SECRET: CLUSTER_SECRET, NODE_OPTIONS: smallDisk };
  const disks = [scratchFolder(), scratchFolder(), scratchFolder()];
  const resize = (bytes) => disks.forEach((disk) => writeFileSync(join(disk, 'disk-bytes'), String(bytes)));
  resize(100 * GiB);
  const start = (disk) => addressOf(launch(['run', 'storage-node', '--port', '0', '--disk', disk], { env }));
  const nodes = (await Promise.all(disks.map(start))).map((url) => ({ url }));
  const server = await serveOn(nodes);
  await server.add(await makeClip({ seconds: 2, kbps: 4000 }));
  resize(100 * MiB);
  await until('the disks to be full', async () => (await server.storage()).totalBytes < GiB);
  expect(await server.command('retire', nodes[0].url)).toMatchObject(refused(/too little room to retire/));
  expect(await server.command('restripe', '--raid', '1+2')).toMatchObject(refused(/too little room to restripe/));
  expect([(await server.storage()).raid, await server.api('GET', '/storage/move')]).toEqual([5, null]);
});

it('says that a folder has nothing to restripe or retire', async () => {
  const { url } = await serve();
  const commands = [['restripe'], ['retire', url], ['finish-upgrade']];
  expect(await Promise.all(commands.map((words) => spancast([...words, '--server', url])))).toMatchObject([
    refused(/nothing to restripe: .* not on storage nodes/),
    refused(/nothing to retire/),
    { code: 0 },
  ]);
});
