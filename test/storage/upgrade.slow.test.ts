import { afterAll, beforeAll, expect, it } from 'vitest';
import { makeClip } from '../support/clip.ts';
import { firstReleaseBin } from '../support/first-release.ts';
import { BIN, spancast } from '../support/spancast.ts';
import { storageNode } from '../support/storage-nodes.ts';
import { until } from '../support/until.ts';
import { serveOn } from './array-server.ts';
import { segmentsOf, startAudience } from './audience.ts';

let release, nodes, servers, title, segments, audience, shortClip;

const refused = (cause) => ({ code: 1, stderr: expect.stringMatching(cause) });

/** As the guide has it: one node at a time, with a rebuild after each. */
async function rollNodes(bin) {
  for (const node of nodes) {
    await node.process.stop();
    node.bin = bin;
    await node.start();
    expect(await servers[0].command('rebuild')).toMatchObject({ code: 0 });
  }
  await audience.playsOn();
}

/** The viewers are on the first. */
async function replaceServer(at, bin) {
  const replace = async () => {
    await servers[at].stop();
    servers[at] = await servers[at].successor(nodes, [], { bin });
  };
  await (at === 0 ? audience.excuse(replace) : replace());
  await audience.playsOn();
}

/** What either server is given, the other comes to list and play. */
async function expectServersToAgree() {
  for (const [writer, reader] of [servers, servers.toReversed()]) {
    const added = await writer.add(shortClip);
    const seen = await reader.settled(added.id);
    expect(Buffer.concat(await segmentsOf(seen)).equals(Buffer.concat(await segmentsOf(added)))).toBe(true);
  }
}

beforeAll(async () => {
  release = await firstReleaseBin();
  nodes = await Promise.all([1, 1, 1, 1].map((disks) => storageNode(disks, { bin: release })));
  servers = [await serveOn(nodes, [], { bin: release }), await serveOn(nodes, [], { bin: release })];
  title = await servers[0].add(await makeClip({ seconds: 24, kbps: 4000 }));
  shortClip = await makeClip({ seconds: 2, kbps: 4000 });
  segments = await segmentsOf(title);
  audience = await startAudience(title, segments);
}, 900_000);

afterAll(() => audience?.leave());

it('runs beside release 0.1 while its nodes and servers are replaced, and will not leave it behind', async () => {
  expect(await servers[0].command('restripe')).toMatchObject(refused(/runs release 0\.1/));
  await replaceServer(1, BIN);
  expect(await servers[1].command('finish-upgrade')).toMatchObject(refused(/no way back.*release 0\.1/s));
  await rollNodes(BIN);
  await expectServersToAgree();
  expect(await servers[1].command('finish-upgrade')).toMatchObject(refused(/no way back.*release 0\.1/s));
  expect(await servers[1].command('restripe', '--raid', '6')).toMatchObject(refused(/finish-upgrade/));
  expect(await servers[1].command('retire', nodes[0].url)).toMatchObject(refused(/finish-upgrade/));
  for (const command of ['status', 'scrub', 'rebuild']) {
    expect(await spancast([command, '--server', servers[1].url], { bin: release })).toMatchObject({ code: 0 });
  }
  await replaceServer(0, BIN);
  expect(await servers[0].storage()).toMatchObject({ format: 1, state: 'healthy' });
});

it('can be rolled back until the upgrade is finished', async () => {
  await replaceServer(0, release);
  await replaceServer(1, release);
  await rollNodes(release);
  await expectServersToAgree();
  expect(await servers[0].command('scrub')).toMatchObject({ code: 0 });
});

it('takes format 2 under its viewers, and then a second parity unit', async () => {
  await rollNodes(BIN);
  await replaceServer(0, BIN);
  await replaceServer(1, BIN);
  const ids = (await servers[0].titles()).map(({ id }) => id);
  await until('the nodes to miss release 0.1', async () => (await servers[0].command('finish-upgrade')).code === 0);
  expect(await servers[1].storage()).toMatchObject({ format: 2 });
  expect(await servers[0].command('finish-upgrade')).toMatchObject({ code: 0 });
  expect((await servers[1].titles()).map(({ id }) => id)).toEqual(ids);
  await expectServersToAgree();

  expect(await servers[1].command('restripe', '--raid', '6')).toMatchObject({ code: 0 });
  await Promise.all([nodes[0].kill(), nodes[2].kill()]);
  await audience.playsOn();
  await Promise.all([nodes[0].start(), nodes[2].start()]);
  await servers[0].healthy();
});

it('is then refused by release 0.1, which harms nothing', async () => {
  await expect(serveOn(nodes, [], { bin: release })).rejects.toThrow(/exited before serving/);
  const [node] = nodes;
  await node.process.stop();
  node.bin = release;
  await node.start();
  expect((await servers[0].storage()).problem).toMatch(/a release too old/);
  await audience.playsOn();
  await rollNodes(BIN);
  expect(await servers[0].command('scrub')).toMatchObject({ code: 0 });
});
