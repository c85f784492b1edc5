import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Workload } from './testing/workload.ts';
import { World } from './testing/world.ts';

const [SEED] = fc.sample(fc.noBias(fc.nat(1_000_000)), 1);

/** One migration under a workload, by an operator who restarts what dies and asks again until it is done. */
async function migrate(seed, [fromKind, toKind], fault, { cancels = 0 } = {}) {
  const world = new World(seed);
  const [source, target] = [await world.add('old', fromKind), await world.add('new', toKind)];
  const workload = new Workload(world);
  const join = async (moves) => {
    const process = await world.start('old', { moves }).catch((error) => {
      expect(error.message).toContain('has moved from old to new');
      return world.start('new', { moves });
    });
    void workload.run(process);
  };
  const isAlone = [fromKind, toKind].includes('folder');
  for (const moves of isAlone ? [true] : [true, true, false]) await join(moves);
  await workload.fill(world.processes[0], 8);

  let writes = 0;
  world.onWrite = (process, where, key) => {
    const isOfMigration = where === 'new' || /^(migration\/(?!progress)|true)/.test(key);
    // A process that is starting is not yet among them.
    if (isOfMigration && world.processes.includes(process)) fault(++writes, process, world, key);
    if (where === 'new' && target.memory.records.has('migration/arrived')) expect(source.isBarred).toBe(true);
  };
  const living = () => world.processes.filter(({ isDead }) => !isDead);
  const replaced = new Set();
  for (
    let rounds = 0;
    !living().every(({ store }) => store.backend.address.where === 'new') || living().length === 0;
  ) {
    expect(rounds++, `seed ${seed}`).toBeLessThan(2000);
    const asked = world.pick(living());
    const phase = asked?.store.whereabouts.home.steps.head.step?.phase;
    if (phase === 'holding' && cancels-- > 0) asked.migrations.cancel().catch(() => {});
    if (
      asked &&
      !asked.isAsking &&
      (phase === undefined || phase === 'cancelled') &&
      asked.store.backend.address.where === 'old'
    ) {
      asked.isAsking = true;
      asked.migrations
        .begin({ where: 'new' })
        .catch(() => {})
        .finally(() => (asked.isAsking = false));
    }
    await world.clock.run(world.random() * 1000);
    for (const dead of world.processes.filter((process) => process.isDead && !replaced.has(process))) {
      replaced.add(dead);
      await join(dead.moves);
    }
  }
  world.onWrite = () => {};
  await world.clock.run(1000);
  world.stop();
  await workload.checkAll(await world.start('new'));
  await expect(world.start('old')).rejects.toThrow('has moved from old to new');
  world.stop();
  expect(workload.wrongs, `seed ${seed}`).toEqual([]);
  expect(workload.acknowledged).toBeGreaterThanOrEqual(8);
  expect([source.isBarred, target.isBarred]).toEqual([true, false]);
  return writes;
}

describe.each([
  ['folder', 'bucket'],
  ['bucket', 'folder'],
  ['bucket', 'bucket'],
  ['folder', 'array'],
  ['array', 'bucket'],
])('from a %s to a %s', (...kinds) => {
  test('a crash at each write loses nothing that was acknowledged, and no record goes back', async () => {
    const steps = await migrate(SEED, kinds, () => {});
    expect(steps).toBeGreaterThan(20);
    for (let step = 1; step <= steps; step++) {
      await migrate(SEED, kinds, (write, process, world) => {
        if (write !== step) return;
        // Every third takes all the processes with it.
        for (const victim of step % 3 === 0 ? world.processes : [process]) victim.kill();
      });
    }
  });
});

test.each([
  [['bucket', 'bucket'], 60],
  [['array', 'array'], 5],
])('%j, with processes that are paused, cut off and killed, and cancels that race the switch', async (kinds, runs) => {
  for (let seed = SEED * 1000; seed < SEED * 1000 + runs; seed++) {
    let faults = 6;
    const fault = (_write, process, world, key) => {
      if (faults === 0 || world.random() > (/steps|ballots/.test(key) ? 0.12 : 0.02)) return;
      faults--;
      const victim = world.pick([process, world.pick(world.processes)]);
      const forMs = world.random() * 40_000;
      const cutOff = (where) => (victim.cutOff.add(where), world.clock.after(forMs, () => victim.cutOff.clear()));
      // Paused once the request has left: the store has no way to refuse one that leaves late.
      const pause = () => world.clock.after(21, () => (victim.pausedUntilMs = world.clock.nowMs() + forMs));
      world.pick([pause, pause, () => cutOff('old'), () => cutOff('new'), () => victim.kill()])();
    };
    await migrate(seed, kinds, fault, { cancels: seed % 3 });
  }
});
