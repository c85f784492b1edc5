import { readObject } from '@spancast/store';
import { collect, sampleBytes } from '@spancast/store/testing';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Rack } from './testing/index.ts';

/** Each breaks one node, or one of its disks, and returns what an operator would do about it. */
const FAULTS = {
  async 'a node dies'(host) {
    host.kill();
    return () => host.start();
  },
  async 'a node hangs'(host) {
    host.freeze();
    return () => host.thaw();
  },
  async 'a node comes back blank'(host) {
    host.kill();
    for (const volume of host.volumes) volume.files.clear();
    await host.start();
  },
  async 'a node is wiped while it runs'(host) {
    for (const volume of host.volumes) volume.files.clear();
  },
  async 'a disk dies, and is replaced'(_, volume) {
    volume.dead = true;
    return () => Object.assign(volume, { dead: false }).files.clear();
  },
  async 'a disk drops out, and returns'(_, volume) {
    volume.dead = true;
    return () => (volume.dead = false);
  },
  async 'every file of a node rots'(host, _, seed) {
    for (const volume of host.volumes) for (const file of volume.files.keys()) volume.corrupt(file, seed, 37);
  },
  async 'a node restarts on rotten files'(host, _, seed) {
    host.kill();
    for (const volume of host.volumes)
      for (const file of volume.files.keys()) volume.corrupt(file, seed, 1 + (seed % 999));
    await host.start();
  },
  async 'shards are cut short or lost'(_, volume, seed) {
    for (const [at, name] of volume.shardFiles().entries()) {
      const file = volume.files.get(name);
      if (at % 2) volume.files.delete(name);
      else file.durable = file.bytes = file.bytes.subarray(0, seed % file.bytes.length);
    }
  },
  async 'units are written in the wrong place'(_, volume) {
    const files = volume.shardFiles().map((name) => volume.files.get(name));
    for (const file of files) {
      file.durable = file.bytes = Buffer.concat([file.bytes.subarray(24), file.bytes.subarray(0, 24)]);
    }
  },
};

const LAYOUTS = [2, 3, 4, 5, 6, 7, 8].flatMap((nodes) => [1, 2, 3, 4].map((disks) => [nodes, disks]));

/** What the array has acknowledged, and a check that a process sees just that. */
function ledger(rack) {
  const [objects, records] = [new Map(), new Map()];
  return {
    async put(array, key, sizeBytes) {
      objects.set(key, sampleBytes(sizeBytes, key));
      await rack.finish(array.put(key, [objects.get(key)]));
    },
    async delete(array, key) {
      objects.delete(key);
      await rack.finish(array.delete(key));
    },
    async record(array, key, value) {
      if (value === undefined) records.delete(key);
      else records.set(key, value);
      await rack.finish(value === undefined ? array.deleteRecord(key) : array.putRecord(key, value));
    },
    async audit(array, seed) {
      for (const [key, bytes] of objects) {
        const from = seed % (bytes.length + 1);
        const to = Math.min(bytes.length, from + (seed % 101));
        expect(await rack.read(array, key, from, to)).toEqual(bytes.subarray(from, to));
        expect((await rack.finish(readObject(array, key))).equals(bytes)).toBe(true);
      }
      const listed = await rack.finish(collect(array.list('')));
      expect(listed.map(({ key }) => key).sort()).toEqual([...objects.keys()].sort());
      const found = await rack.finish(collect(array.listRecords('')));
      expect(new Map(found.map(({ key, value }) => [key, value]))).toEqual(records);
    },
  };
}

async function survives(disks, level, fault, seed) {
  // Only in format 1 can one of two nodes take a write.
  const rack = await Rack.start(disks, { format: disks.length === 2 || seed % 5 === 0 ? 1 : 2 });
  const array = await rack.open({ level });
  const book = ledger(rack);
  const roundBytes = 48 * disks.length ** 2 * Math.max(...disks);
  await book.put(array, 'film', roundBytes + (seed % 500));
  await book.put(array, 'small', seed % 100);
  await book.put(array, 'doomed', 500);
  for (const key of ['kept', 'changed', 'deleted']) await book.record(array, key, 'before');

  const host = rack.hosts[seed % disks.length];
  const putRight = await FAULTS[fault](host, host.volumes[(seed >> 4) % host.volumes.length], seed);
  if (seed & 8) await book.audit(array, seed);
  await book.put(array, 'during', 1 + (seed % 900));
  await book.delete(array, 'doomed');
  await book.record(array, 'changed', 'during');
  await book.record(array, 'deleted', undefined);
  await book.audit(array, seed);
  const newcomer = await rack.open({ level, hosts: rack.hosts.toReversed() });
  await book.audit(newcomer, seed);
  await array.close();

  await putRight?.();
  await rack.clock.run(100);
  await book.audit(newcomer, seed);
  expect((await rack.maintain(newcomer, 'scrub')).problems).toEqual([]);
  expect(await rack.finish(newcomer.health())).toMatchObject({ state: 'healthy' });
  await newcomer.close();

  rack.hosts[(seed + 1 + ((seed >> 8) % (disks.length - 1))) % disks.length].kill();
  await book.audit(await rack.open({ level }), seed);
}

describe('one fault loses nothing, holds nothing up for 2 s, and once repaired leaves room for another', () => {
  const faults = Object.keys(FAULTS);
  const [levels, seeds] = [fc.constantFrom(5, 4), fc.noBias(fc.nat())];
  const draws = fc.sample(fc.tuple(levels, seeds), LAYOUTS.length * faults.length);
  const cases = LAYOUTS.flatMap((layout) => faults.map((fault) => [...layout, fault, ...draws.pop()]));

  it.each(cases)('on %i nodes of %i disks, when %s (RAID %i)', (nodes, disks, fault, level, seed) =>
    survives(Array(nodes).fill(disks), level, fault, seed),
  );

  it('on nodes of different sizes', async () => {
    const disks = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 2, maxLength: 4 });
    const property = fc.asyncProperty(disks, levels, fc.constantFrom(...faults), seeds, survives);
    await fc.assert(property, { numRuns: 30, endOnFailure: true });
  });
});
