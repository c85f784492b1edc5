import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ModelCluster, SETTLE_MS } from './testing/model-cluster.ts';

/** With gated pods, all sound. */
async function installed(replicas = 4) {
  const cluster = new ModelCluster(replicas);
  cluster.revision++;
  await cluster.run();
  cluster.taken.length = 0;
  return cluster;
}
const ordinalsTaken = ({ taken }) => taken.map(({ ordinal }) => ordinal);

it.each([1, 2, 4])('replaces %i pods that have no gate, from the lowest up', async (replicas) => {
  const cluster = new ModelCluster(replicas);
  cluster.revision++;
  await cluster.run();
  expect(ordinalsTaken(cluster)).toEqual([0, 1, 2, 3].slice(0, replicas));
  expect([cluster.warden.unfinished, cluster.warden.waitedMs]).toEqual([undefined, 0]);
});

it('takes only the node that is down, says once why it waits, and goes on when that returns', async () => {
  const cluster = await installed();
  cluster.failed.add(2);
  cluster.revision++;
  await cluster.run();
  expect(ordinalsTaken(cluster)).toEqual([2]);
  expect(cluster.events.slice(-2)).toEqual([
    expect.stringContaining('Replacing node-2'),
    'The rollout waits. node-2: It is down.',
  ]);
  expect(cluster.warden.waitedMs).toBeGreaterThan(30_000);
  cluster.failed.clear();
  await cluster.run();
  expect(ordinalsTaken(cluster)).toEqual([2, 0, 1, 3]);
});

it('gives a bad revision one pod, even if another fails meanwhile, and replaces that pod first', async () => {
  const cluster = await installed();
  cluster.badRevisions.add(++cluster.revision);
  await cluster.run();
  cluster.failed.add(3);
  await cluster.run();
  expect(ordinalsTaken(cluster)).toEqual([0]);
  cluster.failed.clear();
  cluster.revision++;
  await cluster.run();
  expect(ordinalsTaken(cluster)).toEqual([0, 0, 1, 2, 3]);
});

it('mends an install in which no pod works, which a budget would not allow', async () => {
  const cluster = await installed();
  cluster.badRevisions.add(cluster.revision++);
  await cluster.run();
  expect(cluster.taken.map(({ by }) => by)).toEqual(['delete', 'delete', 'delete', expect.any(String)]);
  expect(cluster.warden.unfinished).toBeUndefined();
});

it('passes on the words of a budget that refuses', async () => {
  const cluster = await installed();
  cluster.refusal = 'A freeze is on.';
  cluster.revision++;
  await cluster.run();
  expect(cluster.taken).toEqual([]);
  expect(cluster.warden.unfinished).toBe('The rollout waits. The eviction of node-0 was refused. A freeze is on.');
});

it('lets a drain take a second node only once the first has caught up and settled, and not while it is away', async () => {
  const cluster = await installed();
  expect(cluster.evict(0, 'drain')).toBeUndefined();
  cluster.recreate();
  cluster.rebuild();
  await cluster.clock.run(10 * SETTLE_MS);
  cluster.restartWarden();
  for (let ms = 0; ms <= SETTLE_MS; ms += 1000) {
    expect(cluster.evict(1, 'drain')).toBeDefined();
    await cluster.patrol();
  }
  expect(cluster.evict(1, 'drain')).toBeUndefined();
});

it('closes no gate by starting again, and does not call a fault a rollout', async () => {
  const cluster = await installed();
  cluster.restartWarden();
  await cluster.patrol();
  expect(cluster.pods.map(({ gate }) => gate.isOpen)).toEqual([true, true, true, true]);
  cluster.behind.add(1);
  await cluster.patrol();
  expect(cluster.pods.map(({ gate }) => gate.isOpen)).toEqual([true, false, true, true]);
  expect(cluster.warden.unfinished).toBeUndefined();
});

it('never takes a serving node while another is unsound, and finishes once the faults are over', async () => {
  const actions = {
    upgrade: (cluster) => cluster.revision++,
    upgradeBadly: (cluster) => cluster.badRevisions.add(++cluster.revision),
    fail: (cluster, ordinal) => cluster.failed.add(ordinal),
    mend: (cluster) => cluster.failed.clear(),
    lag: (cluster, ordinal) => cluster.behind.add(ordinal),
    rebuild: (cluster) => cluster.rebuild(),
    recreate: (cluster) => cluster.recreate(),
    restartWarden: (cluster) => cluster.restartWarden(),
    drain: (cluster, ordinal) => cluster.evict(ordinal, 'drain'),
    run: (cluster) => cluster.run(),
  };
  const steps = fc.array(fc.tuple(fc.constantFrom(...Object.values(actions)), fc.nat()), {
    maxLength: 40,
    size: 'max',
  });
  const property = fc.asyncProperty(fc.integer({ min: 1, max: 6 }), steps, async (replicas, script) => {
    const cluster = await installed(replicas);
    for (const [act, at] of script) {
      await act(cluster, at % replicas);
      await cluster.patrol();
    }
    cluster.failed.clear();
    cluster.revision++;
    await cluster.run();
    expect(cluster.taken.filter(({ wasServing, unsound }) => wasServing && unsound.length > 0)).toEqual([]);
    expect(cluster.pods.filter(({ revision, gate }) => revision !== cluster.revision || !gate.isOpen)).toEqual([]);
  });
  await fc.assert(property, { seed: 19, numRuns: 100 });
});
