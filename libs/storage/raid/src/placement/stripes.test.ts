import { readObject } from '@spancast/store';
import { sampleBytes } from '@spancast/store/testing';
import { expect, it } from 'vitest';
import { Rack } from '../testing/index.ts';

const FILM = sampleBytes(2000);
const holders = (rack) => rack.hosts.filter(({ volumes }) => volumes.some((volume) => volume.shardFiles().length > 0));

it.each([
  ['4+2', 9, 6],
  [6, 9, 9],
  [5, 20, 16],
])('at RAID %s, on %i nodes, puts an object on %i', async (level, nodes, width) => {
  const rack = await Rack.start(Array(nodes).fill(1));
  await rack.finish((await rack.open({ level })).put('film', [FILM]));
  expect(holders(rack)).toHaveLength(width);
});

it('loses nothing with two whole domains, and refuses a level that has too few', async () => {
  const domains = Array.from({ length: 15 }, (_, at) => `rack${at % 5}`);
  const rack = await Rack.start(Array(15).fill(1), { domains });
  await expect(rack.open({ level: '4+2' })).rejects.toThrow(
    'RAID 4+2 needs 6 failure domains or more, and the array has 5.',
  );
  const array = await rack.open({ level: '3+2' });
  const keys = Array.from({ length: 20 }, (_, at) => `titles/t${at}/video`);
  await rack.finish(Promise.all(keys.map((key) => array.put(key, [FILM]))));
  for (const host of rack.hosts) if (['rack1', 'rack3'].includes(host.domain)) host.kill();
  const reader = await rack.open({ level: '3+2' });
  for (const key of keys) expect((await rack.finish(readObject(reader, key))).equals(FILM)).toBe(true);
  await rack.finish(reader.putRecord('name', 'x'));
  expect(await rack.finish(reader.health())).toMatchObject({ state: 'degraded' });
});

it('narrows K and keeps M while nodes are away', async () => {
  const rack = await Rack.start(Array(7).fill(1));
  const array = await rack.open({ level: '4+2' });
  for (const host of rack.hosts.slice(0, 2)) host.kill();
  await rack.clock.run(1500);
  await rack.finish(array.put('film', [FILM]));
  expect(holders(rack)).toEqual(rack.hosts.slice(2));
  for (const host of rack.hosts.slice(0, 2)) await host.start();
  for (const host of rack.hosts.slice(2, 4)) host.kill();
  expect((await rack.finish(readObject(await rack.open({ level: '4+2' }), 'film'))).equals(FILM)).toBe(true);
});

it('is failed, not degraded, when two faults are past the parity of an older object', async () => {
  const rack = await Rack.start(Array(7).fill(1));
  await rack.finish((await rack.open({ level: 5 })).put('film', [FILM]));
  const array = await rack.open({ level: '4+2' });
  for (const host of rack.hosts.slice(0, 2)) host.kill();
  expect(await rack.finish(array.health())).toMatchObject({ state: 'failed' });
});
