import { readObject } from '@spancast/store';
import { sampleBytes } from '@spancast/store/testing';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Rack } from './testing/index.ts';
import { LEFTOVER_AGE_MS } from './upkeep/leftovers.ts';
import { UpkeepReport } from './upkeep/report.ts';

/** Each sets a crash for the nth step from now: a request of the writer, or a change to a disk. */
const CRASHES = {
  'the writer dies': (_rack, step, writer) => (writer.beforeRequest = () => step(() => (writer.dead = true))),
  'one node loses power': (_rack, step, _writer, victim) => {
    for (const volume of victim.volumes) volume.beforeChange = () => step(() => victim.kill());
  },
  'everything loses power': (rack, step, writer) => {
    const blackout = () => ((writer.dead = true), rack.hosts.forEach((host) => host.kill()));
    for (const volume of rack.volumes) volume.beforeChange = () => step(blackout);
  },
};

/** Runs the scenario with the crash at its first step, then at its second, until it ends with no crash. */
async function atEveryStep(disks, crash, seed, scenario) {
  for (let crashAt = 0, crashed = true; crashed; crashAt++) {
    // Only in format 1 can one of two nodes take a write.
    const rack = await Rack.start(disks, { format: disks.length === 2 ? 1 : 2 });
    const writer = { dead: false, beforeRequest: () => undefined };
    let steps = 0;
    crashed = false;
    const step = (happen) => steps++ === crashAt && ((crashed = true), happen());
    await scenario({
      rack,
      openWriter: (level = 5) =>
        rack.open({ level, isAlive: () => (writer.dead || writer.beforeRequest(), !writer.dead) }),
      arm: () => CRASHES[crash](rack, step, writer, rack.hosts[seed % disks.length]),
      async restart() {
        [steps, writer.dead] = [Infinity, true];
        // What was acknowledged must not depend on anything that was not synced.
        for (const host of rack.hosts) host.kill();
        for (const host of rack.hosts) await host.start();
      },
    });
    if (crashAt === 0) expect(crashed).toBe(true);
  }
}

const succeeds = (rack, work) =>
  rack.finish(work, 10_000).then(
    () => true,
    (error) => (expect(error).toMatchObject({ kind: 'unavailable' }), false),
  );

describe.each(Object.keys(CRASHES))('when %s at any step', (crash) => {
  const [seed, sizeBytes] = fc.sample(fc.noBias(fc.nat(1000)), 2);
  const writes = [
    [[1, 1], 5],
    [[2, 2], 0],
    [[2, 1, 2], 4],
    [[2, 2, 2, 2], 5],
    ...(crash === 'one node loses power' ? [[Array(8).fill(4), 5]] : []),
  ];

  it.each(writes)('a write to %j at RAID %i is all or nothing, and leaves nothing behind', async (disks, level) => {
    const bytes = sampleBytes(100 + (sizeBytes % (40 * disks.length)));
    await atEveryStep(disks, crash, seed, async ({ rack, openWriter, arm, restart }) => {
      const writer = await openWriter(level);
      await rack.finish(writer.putRecord('name', 'old'));
      arm();
      const isStored = await succeeds(rack, writer.put('film', [bytes]));
      const isNamed = await succeeds(rack, writer.putRecord('name', 'new'));
      if (crash === 'one node loses power') expect([isStored || level === 0, isNamed]).toEqual([true, true]);
      await writer.close();
      await restart();

      const reader = await rack.open({ level });
      const exists = (await rack.finish(reader.stat('film'))) !== undefined;
      const name = await rack.finish(reader.getRecord('name'));
      expect(exists || !isStored).toBe(true);
      expect(isNamed ? ['new'] : ['old', 'new']).toContain(name);
      if (exists) expect((await rack.finish(readObject(reader, 'film'))).equals(bytes)).toBe(true);

      rack.skip(LEFTOVER_AGE_MS + 1000);
      expect((await rack.maintain(reader, 'rebuild')).problems).toEqual([]);
      const files = rack.volumes.flatMap((volume) => volume.shardFiles());
      expect(files.filter((file) => !exists || file.endsWith('.draft'))).toEqual([]);

      rack.hosts[(seed + 1) % disks.length].kill();
      expect(await rack.finish(reader.getRecord('name'))).toBe(name);
      if (exists && level !== 0) expect((await rack.finish(readObject(reader, 'film'))).equals(bytes)).toBe(true);
    });
  });

  it('a new array is formed by whoever comes next', async () => {
    await atEveryStep([2, 1, 2], crash, seed, async ({ rack, openWriter, arm, restart }) => {
      arm();
      await openWriter().then(
        (writer) => writer.close(),
        (error) => expect(error).toMatchObject({ kind: 'unavailable' }),
      );
      await restart();
      const array = await rack.open();
      expect((await rack.maintain(array, 'rebuild')).problems).toEqual([]);
      expect((await rack.finish(array.health())).nodes.map(({ disks }) => disks.length)).toEqual([2, 1, 2]);
    });
  });

  it('a rebuild is finished by the next', async () => {
    const bytes = sampleBytes(300);
    await atEveryStep([1, 1, 1], crash, seed, async ({ rack, openWriter, arm, restart }) => {
      const writer = await openWriter();
      await rack.finish(writer.put('film', [bytes]));
      rack.hosts[seed % 3].volumes[0].files.clear();
      arm();
      await succeeds(rack, writer.upkeep.rebuild(new UpkeepReport(), new AbortController().signal));
      await writer.close();
      await restart();

      const array = await rack.open();
      expect((await rack.maintain(array, 'rebuild')).problems).toEqual([]);
      rack.hosts[(seed + 1) % 3].kill();
      expect((await rack.finish(readObject(array, 'film'))).equals(bytes)).toBe(true);
    });
  });
});
