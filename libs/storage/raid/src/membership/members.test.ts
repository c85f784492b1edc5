import { sleep } from '@spancast/clock';
import { sampleBytes } from '@spancast/store/testing';
import { expect, it } from 'vitest';
import { RETURN_WINDOW_MS } from '../roster.ts';
import { MemoryVolume, Rack } from '../testing/index.ts';

const FILM = sampleBytes(3000);

async function filled(disks) {
  const rack = await Rack.start(disks);
  const array = await rack.open();
  await rack.finish(array.put('film', [FILM]));
  const plays = async (reader = array, key = 'film') => (await rack.read(reader, key, 0, FILM.length)).equals(FILM);
  return { rack, array, plays, health: () => rack.finish(array.health()) };
}

it('is formed on nodes that are slow to enrol', async () => {
  const rack = await Rack.start([1, 1, 1, 1, 1, 1, 1]);
  const isAlive = async (_, call) => (call === 'enrol' && (await sleep(rack.clock, 450)), true);
  const array = await rack.open({ level: '4+2', isAlive });
  for (const key of ['a', 'b']) await rack.finish(array.putRecord(key, key));
  expect(await rack.finish(array.health())).toMatchObject({ state: 'healthy' });
});

it('is formed once by processes that start together, with their lists in any order', async () => {
  const rack = await Rack.start([2, 2, 2]);
  const [first, second] = await Promise.all([rack.open(), rack.open({ hosts: rack.hosts.toReversed() })]);
  await rack.finish(first.put('film', [FILM]));
  expect(await rack.read(second, 'film', 0, FILM.length)).toEqual(FILM);
  expect(await rack.finish(second.health())).toMatchObject({ state: 'healthy' });
});

it('is not formed until every node is up', async () => {
  const rack = await Rack.start([1, 1, 1]);
  rack.hosts[2].kill();
  await expect(rack.open()).rejects.toMatchObject({
    kind: 'unavailable',
    message: expect.stringMatching(/node2 is not running/),
  });
  await rack.hosts[2].start();
  expect((await rack.finish((await rack.open()).health())).nodes).toHaveLength(3);
});

it('refuses a list that cannot be right, and runs degraded on one that lacks a single node', async () => {
  const { rack, plays } = await filled([1, 1, 1, 1]);
  const [a, b, c] = rack.hosts;
  const strangers = [await rack.addHost(1), await rack.addHost(1)];
  await rack.open({ hosts: strangers });
  const refusal = (hosts) => rack.open({ hosts }).then(String, (error) => `${error.kind}: ${error.message}`);
  expect(await refusal([a, b])).toMatch(/^invalid: .*lacks 2 .*node[23].*node[23]/);
  expect(await refusal([a, b, ...strangers])).toMatch(/^invalid: .*different arrays/);
  expect(await refusal([a, a, b, c])).toMatch(/^invalid: .*each listed once/);
  expect(await refusal([await rack.addHost(1)])).toMatch(/^invalid: RAID 5 needs two/);

  const short = await rack.open({ hosts: [c, b, a] });
  expect(await plays(short)).toBe(true);
  expect(await rack.finish(short.health())).toMatchObject({
    state: 'degraded',
    problem: expect.stringMatching(/node3 is missing/),
  });
});

it.each([1, 2])('leaves a foreign disk untouched, in a node of %i', async (disks) => {
  const [{ rack, array, plays, health }, other] = [await filled([disks, disks, disks]), await filled([1, 1])];
  const host = rack.hosts[0];
  const contents = () => [...host.volumes[0].files].map(([name, { bytes }]) => [name, bytes]);
  await rack.finish(other.array.putRecord('theirs', 'x'));
  host.kill();
  host.volumes[0].files = other.rack.volumes[0].afterPowerCut().files;
  const before = contents();
  await host.start();

  await rack.finish(array.put('more', [FILM]));
  rack.skip(RETURN_WINDOW_MS);
  expect((await rack.maintain(array, 'scrub')).problems.join()).toMatch(/another array/);
  expect((await health()).nodes[0]).toMatchObject({ state: disks === 1 ? 'refused' : 'up' });
  expect([await plays(), await plays(array, 'more')]).toEqual([true, true]);
  expect(await rack.finish(array.getRecord('theirs'))).toBeUndefined();
  expect(contents()).toEqual(before);
});

it('gives a lost node’s place to a blank one at a new address, and refuses the old one if it turns up', async () => {
  const { rack, array, plays } = await filled([2, 2, 2]);
  const [lost, ...kept] = rack.hosts;
  lost.kill();
  const after = await rack.open({ hosts: [...kept, await rack.addHost(2)] });
  expect(await rack.maintain(after, 'rebuild')).toMatchObject({ problemCount: 0 });

  await rack.clock.run(2000);
  await lost.start();
  await rack.clock.run(2000);
  const { nodes } = await rack.finish((await rack.open()).health());
  expect(nodes.map(({ state }) => state)).toEqual(['refused', 'up', 'up', 'up']);
  kept[0].kill();
  expect([await plays(after), await plays(array)]).toEqual([true, true]);
});

it('does not give a blank node the place of one that is merely down', async () => {
  const { rack, array } = await filled([1, 1, 1]);
  await array.close();
  rack.hosts[0].kill();
  await rack.addHost(1);
  const longer = await rack.open();
  expect((await rack.finish(longer.health())).nodes[3]).toMatchObject({
    state: 'refused',
    problem: expect.stringMatching(/blank/),
  });
  await rack.hosts[0].start();
  expect((await rack.maintain(longer, 'rebuild')).problems).toEqual([]);
  expect(new Set((await rack.finish(longer.health())).nodes.map(({ id }) => id)).size).toBe(4);
});

it('takes back disks that were only unmounted while blank folders stood in for them', async () => {
  const { rack, array, plays, health } = await filled([1, 1, 1, 1]);
  const unmounted = rack.volumes.slice(0, 2).map((volume) => [volume, volume.files]);
  for (const [volume] of unmounted) volume.files = new Map();
  expect((await rack.maintain(array, 'rebuild')).problems.join()).toMatch(/film cannot be rebuilt/);
  expect(await health()).toMatchObject({ state: 'failed' });

  for (const [volume, files] of unmounted) volume.files = files;
  expect(await rack.maintain(array, 'rebuild')).toMatchObject({ problemCount: 0, repairedUnits: 0 });
  expect(await plays()).toBe(true);
});

it('grows by nodes and disks: old objects stay, new ones are wider, and running processes follow', async () => {
  const { rack, array, plays } = await filled([1, 1]);
  const added = [await rack.addHost(2), await rack.addHost(2)];
  rack.hosts[0].kill();
  rack.hosts[0].volumes.push(new MemoryVolume('extra', rack.clock));
  await rack.hosts[0].start();
  const wider = await rack.open();
  expect((await rack.maintain(wider, 'rebuild')).problems).toEqual([]);
  expect(added.flatMap((host) => host.volumes).flatMap((volume) => volume.shardFiles())).toEqual([]);

  await rack.finish(wider.put('new', [FILM]));
  expect(rack.volumes.filter((volume) => volume.shardFiles().length === 0)).toEqual([]);
  await rack.clock.run(2000);
  rack.hosts[1].kill();
  for (const reader of [array, wider]) expect([await plays(reader), await plays(reader, 'new')]).toEqual([true, true]);
});
