import { VirtualClock } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import { Rack } from '@spancast/raid/testing';
import { MemoryStore, sampleBytes } from '@spancast/store/testing';
import { expect, it } from 'vitest';
import { REBUILD_JOB, SCRUB_JOB } from './index.ts';
import { maintain } from './testing/maintain.ts';

const HOUR_MS = 3_600_000;

it('reports what a store without parity cannot read, and has nothing to rebuild there', async () => {
  const store = new MemoryStore();
  for (const key of ['bad', 'good']) await store.put(key, [sampleBytes(100)]);
  const read = store.read.bind(store);
  store.read = (key, ...rest) =>
    key === 'bad' ? Promise.reject(new Refusal('unavailable', 'Rot.')) : read(key, ...rest);
  const { run } = maintain(new VirtualClock(), { store });
  expect(await run(SCRUB_JOB)).toMatchObject({
    doneBytes: 200,
    problemCount: 1,
    problems: ['bad cannot be read. Rot.'],
  });
  expect(await run(REBUILD_JOB)).toMatchObject({ problemCount: 0, note: expect.stringMatching(/nothing to rebuild/) });
});

it('keeps to its schedule across restarts', async () => {
  const [clock, store] = [new VirtualClock(), new MemoryStore()];
  const scrubs = [];
  for (let start = 0; start < 5; start++) {
    const { service, finished } = maintain(clock, { store, scrubIntervalSeconds: 3600 });
    await clock.run(0.45 * HOUR_MS);
    await service.stop();
    scrubs.push(finished.length);
  }
  expect(scrubs).toEqual([0, 0, 1, 0, 1]);
});

it('rebuilds a blank disk and a returning node by itself, and is otherwise still', async () => {
  const rack = await Rack.start([2, 2, 2]);
  const array = await rack.open();
  const { finished } = maintain(rack.clock, { store: array, array });
  await rack.finish(array.put('film', [sampleBytes(2000)]));
  await rack.clock.run(5000);
  expect(finished).toEqual([]);

  rack.volumes[0].files.clear();
  await rack.clock.run(10_000);
  expect(rack.volumes[0].shardFiles()).toHaveLength(1);

  rack.hosts[1].kill();
  await rack.finish(array.delete('film'));
  await rack.clock.run(10_000);
  await rack.hosts[1].start();
  await rack.clock.run(10_000);
  expect(rack.volumes.flatMap((volume) => volume.shardFiles())).toEqual([]);
  expect(finished).toEqual(['rebuild: 0', 'rebuild: 0']);
});

it('takes up a move that no queue knows of, tries it ever less often, and clears its problem once the need has passed', async () => {
  const [clock, store] = [new VirtualClock(), new MemoryStore()];
  let need = 'a node is dead';
  const moves = { need: () => need, run: async (report) => void (need && report.addProblem('There is no room.')) };
  const { finished, gauge } = maintain(clock, { store, array: { moves, upkeep: { need: async () => undefined } } });
  await clock.run(1000);
  expect([finished, gauge('maintenance_problems')]).toEqual([['move: 1'], 1]);
  await clock.run(15_000);
  expect(finished).toHaveLength(2);
  await clock.run(HOUR_MS);
  expect(finished.length).toBeLessThan(14);

  need = undefined;
  finished.length = 0;
  await clock.run(HOUR_MS);
  expect([finished, gauge('maintenance_problems')]).toEqual([['move: 0'], 0]);
});

it('does not go on trying a rebuild that cannot succeed', async () => {
  const rack = await Rack.start([1, 1, 1]);
  const array = await rack.open({ level: 0 });
  const { finished } = maintain(rack.clock, { store: array, array });
  await rack.finish(array.put('film', [sampleBytes(2000)]));
  rack.volumes[0].files.clear();
  await rack.clock.run(40_000);
  expect([1, 2]).toContain(finished.length);
});
