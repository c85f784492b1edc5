import { Damaged } from '@spancast/store';
import { sampleBytes } from '@spancast/store/testing';
import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { Rack } from '../testing/index.ts';
import { StripeBuffer } from './stripe-buffer.ts';
import { Units } from './units.ts';

const FRAME_BYTES = 8 + 16;
const range = (length) => Array.from({ length }, (_, at) => at);

async function filled(k, m, { disks = 1, sizeBytes = 48 * k * (k + m) * disks * 2 } = {}) {
  const rack = await Rack.start(Array(k + m).fill(disks));
  const array = await rack.open({ level: `${k}+${m}` });
  const film = sampleBytes(sizeBytes);
  await rack.finish(array.put('film', [film]));
  /** Plays the film through, and returns the bytes that the nodes sent. A read that takes 2 s fails. */
  const play = async (stepBytes = film.length, urgency = () => undefined) => {
    const before = rack.served('readBytes');
    for (let at = 0; at < film.length; at += stepBytes) {
      const to = Math.min(film.length, at + stepBytes);
      expect((await rack.read(array, 'film', at, to, urgency())).equals(film.subarray(at, to))).toBe(true);
    }
    return rack.served('readBytes') - before;
  };
  await rack.read(array, 'film', 0, 1);
  return { rack, array, film, play };
}

function eachShard(host, change) {
  for (const volume of host.volumes) for (const file of volume.shardFiles()) change(volume, file);
}

const shardsOf = (rack) =>
  rack.volumes.map((volume) => volume.shardFiles().map((name) => volume.files.get(name).bytes));

/** Damages the nth chunk of each of a node's units. */
const rot = (host, chunk) =>
  eachShard(host, (volume, file) => {
    if (volume.files.get(file).bytes.length > chunk * FRAME_BYTES)
      volume.corrupt(file, chunk * FRAME_BYTES + 5, 3 * FRAME_BYTES);
  });

const FAULTS = {
  killed: (host) => host.kill(),
  frozen: (host) => host.freeze(),
  wiped: (host) => eachShard(host, (volume, file) => volume.files.delete(file)),
  corrupted: (host) => range(3).forEach((chunk) => rot(host, chunk)),
};

/** Some nodes fail whole. The parity that is left is used up by damage, on other nodes for each chunk. */
const mishaps = (faults) =>
  fc.tuple(fc.integer({ min: 1, max: 6 }), fc.integer({ min: 2, max: 4 })).chain(([k, m]) =>
    fc.record({
      k: fc.constant(k),
      m: fc.constant(m),
      disks: fc.integer({ min: 1, max: 2 }),
      sizeBytes: fc.noBias(fc.integer({ min: 1, max: 48 * k * 5 })),
      order: fc.shuffledSubarray(range(k + m), { minLength: k + m }),
      faults: fc.array(fc.constantFrom(...faults), { maxLength: m }),
    }),
  );

function strike(rack, { m, order, faults }) {
  const hosts = order.map((node) => rack.hosts[node]);
  const rest = hosts.slice(faults.length);
  for (const chunk of range(3))
    for (const nth of range(m - faults.length)) rot(rest[(chunk + nth) % rest.length], chunk);
  faults.forEach((fault, at) => FAULTS[fault](hosts[at]));
}

describe('with M parity units', () => {
  it('any M faults at one instant fail no read and hold none up for 2 s', async () => {
    const property = fc.asyncProperty(
      mishaps(Object.keys(FAULTS)),
      fc.nat(200),
      fc.boolean(),
      async (mishap, step, isViewer) => {
        const { rack, play } = await filled(mishap.k, mishap.m, mishap);
        const urgency = () => (isViewer ? { priority: 'waiting', deadlineMs: rack.clock.nowMs() + 5000 } : undefined);
        strike(rack, mishap);
        await play(20 + step, urgency);
        await play(undefined, urgency);
      },
    );
    await fc.assert(property, { numRuns: 60 });
  });

  it('a scrub puts back every byte that M faults took, parity too', async () => {
    const property = fc.asyncProperty(mishaps(['wiped', 'corrupted']), async (mishap) => {
      const { rack, array } = await filled(mishap.k, mishap.m, mishap);
      const before = shardsOf(rack);
      strike(rack, mishap);
      expect((await rack.maintain(array, 'scrub')).problems).toEqual([]);
      expect(shardsOf(rack)).toEqual(before);
    });
    await fc.assert(property, { numRuns: 30 });
  });

  it('nodes that freeze together are gone round before they count as dead', async () => {
    const { rack, array, film } = await filled(4, 4);
    for (const spared of range(8)) {
      const frozen = range(4).map((nth) => rack.hosts[(spared + 1 + nth) % 8]);
      for (const host of frozen) host.freeze();
      const into = Buffer.alloc(48);
      await rack.finish(array.read('film', 0, [into], { priority: 'background', deadlineMs: Infinity }), 1200);
      expect(into).toEqual(film.subarray(0, 48));
      for (const host of frozen) host.thaw();
      await rack.clock.run(2000);
    }
  });

  it.each([
    [4, 2, 'killed', [0, 1]],
    [4, 2, 'wiped', [1, 4]],
    [8, 2, 'killed', [2, 7]],
    [5, 4, 'killed', [0, 2, 3, 7]],
  ])('%i+%i moves no more bytes with nodes %s: %j', async (k, m, fault, nodes) => {
    const { rack, play } = await filled(k, m);
    const steps = [16, 48, 400, 2000];
    const healthyBytes = await play(16);
    for (const node of nodes) FAULTS[fault](rack.hosts[node]);
    await rack.clock.run(4000);
    await play();
    await play();
    for (const stepBytes of steps) expect(await play(stepBytes)).toBeLessThanOrEqual(healthyBytes);
  });

  it('a degraded read asks K nodes', async () => {
    const { rack, array } = await filled(4, 3);
    const asked = new Set();
    for (const host of rack.hosts) host.volumes[0].beforeRead = () => asked.add(host);
    await rack.read(array, 'film', 0, 1);
    [...asked][0].kill();
    await rack.clock.run(4000);
    asked.clear();
    await rack.read(array, 'film', 0, 1);
    expect(asked.size).toBe(4);
  });

  it('a read repairs what it finds damaged, while a node is dead', async () => {
    const { rack, array, play } = await filled(4, 2);
    rack.hosts[0].kill();
    FAULTS.corrupted(rack.hosts[1]);
    await play();
    await rack.clock.run(4000);
    const { damagedChunks, repairedUnits } = array.totals;
    expect([damagedChunks > 0, repairedUnits]).toEqual([true, 8]);
  });

  it.each([
    [['killed', 'killed', 'killed'], 'out of reach'],
    [['frozen', 'frozen', 'killed'], 'out of reach'],
    [['corrupted', 'corrupted', 'killed'], 'out of reach'],
    [['corrupted', 'corrupted', 'corrupted'], 'damaged'],
  ])('%j leave an object %s', async (faults, state) => {
    const { rack, array, film } = await filled(4, 2);
    faults.forEach((fault, node) => FAULTS[fault](rack.hosts[node]));
    const into = Buffer.alloc(film.length);
    const reading = array.read('film', 0, [into], { priority: 'waiting', deadlineMs: 0 });
    const error = await rack.finish(reading, 5000).catch((refusal) => refusal);
    expect(error.message).toContain(`film is ${state} than RAID 4+2`);
    expect(error instanceof Damaged).toBe(state === 'damaged');
    expect(into.every((byte, at) => byte === 0 || byte === film[at])).toBe(true);
  });

  it('a scrub names what is past repair, and mends the rest', async () => {
    const { rack, array } = await filled(4, 2);
    for (const host of rack.hosts.slice(0, 3)) rot(host, 0);
    const before = shardsOf(rack);
    rot(rack.hosts[0], 1);
    expect([...(await rack.maintain(array, 'scrub')).damage.keys()]).toEqual(['film']);
    expect(shardsOf(rack).map(([shard]) => shard.subarray(24, 48))).toEqual(
      before.map(([shard]) => shard.subarray(24, 48)),
    );
  });
});

describe('a write at 4+2 on seven nodes', () => {
  const FILM = sampleBytes(48 * 4 * 20);
  const hasShards = (host) => host.volumes[0].shardFiles().length > 0;

  async function writeAndLose(faults) {
    const rack = await Rack.start(Array(7).fill(1));
    const array = await rack.open({ level: '4+2' });
    let used;
    function* body() {
      yield FILM.subarray(0, FILM.length / 2);
      used = rack.hosts.filter(hasShards);
      faults.forEach((fault, at) => FAULTS[fault](used[at]));
      yield FILM.subarray(FILM.length / 2);
    }
    const [outcome] = await Promise.allSettled([rack.finish(array.put('film', body()), 5000)]);
    return { rack, array, used, error: outcome.reason };
  }

  it('goes on without two of its nodes, whose shards a rebuild writes', async () => {
    const { rack, array, used, error } = await writeAndLose(['killed', 'frozen']);
    expect(error).toBeUndefined();
    expect((await rack.read(array, 'film', 0, FILM.length)).equals(FILM)).toBe(true);
    for (const host of used) await (host.thaw(), host.start());
    await rack.clock.run(5000);
    expect((await rack.maintain(array, 'rebuild')).problems).toEqual([]);
    for (const host of used.slice(2, 4)) host.kill();
    expect((await rack.read(array, 'film', 0, FILM.length)).equals(FILM)).toBe(true);
  });

  it('is refused without three, and leaves nothing on the others', async () => {
    const { used, error } = await writeAndLose(['killed', 'killed', 'killed']);
    expect(error.message).toMatch(/film could not be stored safely/);
    expect(used.slice(3).map(hasShards)).toEqual([false, false, false]);
  });
});

it('a dead node, and an object that is on it, add no work to reading one that is not', async () => {
  const rack = await Rack.start(Array(24).fill(1));
  const array = await rack.open({ level: '4+2' });
  const film = sampleBytes(48 * 4 * 6);
  const shardCounts = () => rack.volumes.map((volume) => volume.shardFiles().length);
  await rack.finish(array.put('spared', [film]));
  const before = shardCounts();
  const others = range(8).map((number) => `other${number}`);
  for (const key of others) await rack.finish(array.put(key, [film]));

  const spies = [vi.spyOn(Units.prototype, 'isPrompt'), vi.spyOn(StripeBuffer.prototype, 'read')];
  const workToRead = async () => {
    for (const spy of spies) spy.mockClear();
    await rack.read(array, 'spared', 0, film.length);
    return spies.map((spy) => spy.mock.calls.length);
  };
  const healthy = await workToRead();
  rack.hosts[shardCounts().findIndex((count, node) => count > 0 && before[node] === 0)].kill();
  for (const key of others) await rack.read(array, key, 0, film.length);
  for (const key of others) await rack.read(array, key, 0, 48);
  expect(array.totals.reconstructedUnits).toBeGreaterThan(0);
  expect(await workToRead()).toEqual(healthy);
});
