import { readFileSync } from 'node:fs';
import { damaged, readObject } from '@spancast/store';
import { afterEach, expect, test } from 'vitest';
import { flagsFor } from './backend.ts';
import { World } from './testing/world.ts';

let world;
afterEach(() => world?.stop());

async function stage(kind = 'bucket', objects = 3) {
  world = new World(1);
  const [source, target] = [await world.add('old', kind), await world.add('new', 'bucket')];
  for (let at = 0; at < objects; at++) await source.memory.put(`titles/t${at}/video`, [Buffer.alloc(1000, at)]);
  await source.memory.putRecord('titles/t0/visibility', 'private');
  return { source, target };
}

const begin = (process, where = 'new') => world.finish(process.migrations.begin({ where }));
const statusOf = (process) => world.finish(process.migrations.status());
const hasMoved = (process) => process.store.backend.address.where === 'new';
const phaseIn = (process) => process.store.whereabouts.home.steps.head.step?.phase;

test.each([
  ['folder', 0],
  ['bucket', 12],
])('a %s that is never migrated costs %i reads a minute, and none for each call', async (kind, reads) => {
  await stage(kind);
  const process = await world.start('old', { moves: true });
  process.calls = 0;
  await world.clock.run(62_000);
  expect(process.calls).toBe(reads);
  await world.finish(process.store.putRecord('a', 'b').then(() => process.store.getRecord('a')));
  expect(process.calls).toBe(reads + 2);
});

test.each([
  ['holds a record', ({ target }) => target.memory.putRecord('keys/other', '{}'), 'not empty'],
  ['holds an object', ({ target }) => target.memory.put('titles/other/video', []), 'not empty'],
  [
    'is another’s target',
    ({ target }) => target.memory.putRecord('migration/origins/0', '{"format":1,"from":"x"}'),
    'not empty',
  ],
  ['is the source by another name', ({ source, target }) => (target.memory = source.memory), 'the source itself'],
  ['is too small', ({ target }) => (target.health = { freeBytes: 2999 }), 'too little room'],
  [
    'has a node down',
    ({ target }) => (target.health = { state: 'degraded', nodes: [{ state: 'down' }] }),
    'not healthy',
  ],
  [
    'is asked of an array of format 1',
    ({ source }) => (source.health = { kind: 'array', format: 1 }),
    'finish-upgrade',
  ],
  [
    'is asked of a bucket that release 0.1 has used',
    ({ source }) => Object.assign(source, { health: { kind: 's3' }, earlierRelease: { lastSeenAgoMs: async () => 0 } }),
    'finish-upgrade',
  ],
])('a target that %s is refused, and not marked', async (_, arrange, words) => {
  const stores = await stage();
  await arrange(stores);
  const process = await world.start('old', { moves: true });
  await expect(begin(process)).rejects.toThrow(words);
  expect(await statusOf(process)).toBeNull();
  expect(stores.target.isBarred || stores.target.memory.records.has('migration/incoming')).toBe(false);
});

test('what was read back is not copied again, after a crash or a cancel', async () => {
  const { source, target } = await stage('folder', 40);
  const first = await world.start('old', { moves: true });
  await begin(first);
  await world.until(() => target.memory.objects.size >= 12);
  first.kill();
  await expect(world.start('new')).rejects.toThrow('unfinished copy of the library in old');
  const second = await world.start('old', { moves: true });
  await world.until(() => target.memory.objects.size >= 24);
  await world.finish(second.migrations.cancel());
  await world.clock.run(20_000);
  expect(await statusOf(second)).toMatchObject({ state: 'cancelled' });
  await world.finish(
    second.store.delete('titles/t0/video').then(() => second.store.deleteRecord('titles/t0/visibility')),
  );
  await begin(second);
  await world.until(() => hasMoved(second));
  // Four objects are under way at a time.
  expect(source.memory.readBytes).toBeLessThanOrEqual((40 + 2 * 4) * 1000);
  expect([...target.memory.objects.keys()].sort()).toEqual([...source.memory.objects.keys()].sort());
  expect(target.memory.objects.size).toBe(39);
  await expect(world.finish(second.migrations.cancel())).rejects.toThrow('No migration');
});

test('a copy that reads back wrong does not count, and is made again', async () => {
  const { target } = await stage('folder');
  const put = target.memory.put.bind(target.memory);
  target.memory.put = async (key, body) => {
    const info = await put(key, body);
    target.memory.objects.get(key).bytes[5] ^= 1;
    return info;
  };
  const process = await world.start('old', { moves: true });
  await begin(process);
  await world.clock.run(5000);
  expect((await statusOf(process)).progress).toMatchObject({
    doneBytes: 0,
    problem: expect.stringContaining('read back'),
  });
  target.memory.put = put;
  await world.until(() => hasMoved(process));
  expect(await readObject(target.memory, 'titles/t1/video')).toEqual(Buffer.alloc(1000, 1));
});

test('a damaged record is named, and there is no switch without it', async () => {
  const { source } = await stage('folder');
  const [key, { memory }] = ['titles/t1/visibility', source];
  const [get, list] = [memory.getRecord.bind(memory), memory.listRecords.bind(memory)];
  memory.getRecord = (asked) => (asked === key ? Promise.reject(damaged(key, 'a checksum fails')) : get(asked));
  memory.listRecords = (prefix, onDamaged) => (key.startsWith(prefix) && onDamaged(key), list(prefix));
  const process = await world.start('old', { moves: true });
  await begin(process);
  await world.clock.run(30_000);
  expect(await statusOf(process)).toMatchObject({
    state: 'copying',
    progress: { problem: expect.stringContaining(key) },
  });
});

test('the switch waits for a process that cannot reach the target', async () => {
  await stage();
  const [mover, edge] = [await world.start('old', { moves: true }), await world.start('old')];
  edge.cutOff.add('new');
  await begin(mover);
  await world.clock.run(100_000);
  expect((await statusOf(mover)).progress.problem).toBe('process-1 cannot use the target. new is out of reach.');
  edge.cutOff.clear();
  await world.until(() => hasMoved(edge));
});

test('a process that dies as it reaches for the target holds the switch up, but fails no attempt', async () => {
  await stage();
  const [mover, edge] = [await world.start('old', { moves: true }), await world.start('old')];
  edge.store.whereabouts.home.target = () => new Promise(() => {});
  await begin(mover);
  await world.clock.run(6000);
  edge.kill();
  await world.clock.run(40_000);
  const problem = 'process-1 has not reached the target yet.';
  expect((await statusOf(mover)).progress).toMatchObject({ problem, failures: 0 });
  await world.until(() => hasMoved(mover), 40_000);
});

test('a hold whose mover has died is lifted, and reads go on through it', async () => {
  await stage();
  const [mover, gateway] = [await world.start('old', { moves: true }), await world.start('old')];
  await begin(gateway);
  await world.until(() => phaseIn(gateway) === 'holding');
  mover.kill();
  const writing = gateway.store.putRecord('a', 'b');
  expect(await world.finish(readObject(gateway.store, 'titles/t1/video'), 200)).toHaveLength(1000);
  expect(await world.finish(gateway.store.getRecord('a'), 200)).toBeUndefined();
  await world.finish(writing, 10_000);
  expect(phaseIn(gateway)).toBe('copying');
});

test('an upload that spans the switch arrives, and a process that slept through it reads nothing stale', async () => {
  const { target } = await stage();
  const [mover, sleeper] = [await world.start('old', { moves: true }), await world.start('old')];
  let endUpload;
  const ended = new Promise((resolve) => (endUpload = resolve));
  const upload = mover.store.put(
    'titles/u/source',
    (async function* () {
      yield Buffer.from('first ');
      await ended;
      yield Buffer.from('last');
    })(),
  );
  sleeper.pausedUntilMs = Infinity;
  await begin(mover);
  await world.until(() => hasMoved(mover));
  endUpload();
  await world.finish(upload.then(() => mover.store.putRecord('titles/t0/visibility', 'newer')));
  expect(String(await readObject(target.memory, 'titles/u/source'))).toBe('first last');
  sleeper.pausedUntilMs = 0;
  expect(await world.finish(sleeper.store.getRecord('titles/t0/visibility'))).toBe('newer');
});

/** A mover that freezes for 40 s as it first writes that key to the target, and its successor. */
async function freezeAt(key, onBegun = () => {}) {
  const frozen = await world.start('old', { moves: true });
  world.onWrite = (process, where, written) => {
    if (process === frozen && where === 'new' && written === key) frozen.pausedUntilMs ||= world.clock.nowMs() + 40_000;
  };
  await begin(frozen);
  await onBegun();
  await world.until(() => frozen.pausedUntilMs > 0);
  const wake = () => world.until(() => world.clock.nowMs() > frozen.pausedUntilMs + 1000);
  return { frozen, wake, successor: await world.start('old', { moves: true }) };
}

test('a mover that was frozen in a write, and replaced, does not bring an old record back', async () => {
  const { target } = await stage();
  const key = 'titles/t0/visibility';
  const { frozen, wake, successor } = await freezeAt(key);
  await world.finish(successor.store.putRecord(key, 'newer'));
  target.health = { state: 'failed' };
  await world.until(() => target.memory.records.get(key) === 'newer');
  await wake();
  target.health = {};
  await world.until(() => hasMoved(successor));
  expect(target.memory.records.get(key)).toBe('newer');
  expect(frozen.errors).toEqual([]);
});

test('one that wakes only after the switch names the record that it was writing', async () => {
  await stage();
  const { frozen, wake, successor } = await freezeAt('titles/t0/visibility');
  await world.until(() => hasMoved(successor));
  await wake();
  expect(frozen.errors).toEqual([{ key: 'titles/t0/visibility' }]);
});

test.each([
  ['as it began an object, and wakes after the switch', false],
  ['as it deleted a wrong copy, and wakes before the switch', true],
])('a mover that was frozen %s, does not take its successor’s copy', async (_, hasWrongCopy) => {
  const { target } = await stage();
  const key = 'titles/t1/video';
  const { wake, successor } = await freezeAt(key, () => hasWrongCopy && target.memory.put(key, [Buffer.alloc(1)]));
  if (hasWrongCopy) target.health = { state: 'failed' };
  await world.until(() => (hasWrongCopy ? target.memory.records.has('titles/t0/visibility') : hasMoved(successor)));
  await wake();
  target.health = {};
  await world.until(() => hasMoved(successor));
  expect(await readObject(target.memory, key)).toEqual(Buffer.alloc(1000, 1));
});

test('stored records of format 1 are understood, and a newer one is not taken for none', async () => {
  const { source, target } = await stage();
  const stored = JSON.parse(readFileSync(new URL('fixtures/format-1.json', import.meta.url), 'utf8'));
  for (const [key, value] of Object.entries(stored.source)) source.memory.records.set(key, JSON.stringify(value));
  for (const [key, value] of Object.entries(stored.target)) target.memory.records.set(key, JSON.stringify(value));
  await target.memory.put('titles/t1/video', [Buffer.alloc(1000, 9)]);
  const process = await world.start('old', { moves: true });
  expect(await statusOf(process)).toMatchObject({ state: 'copying', to: 'new', progress: { doneBytes: 1000 } });
  await world.until(() => hasMoved(process));
  expect(await readObject(target.memory, 'titles/t1/video')).toEqual(Buffer.alloc(1000, 1));
  source.memory.records.set('migration/steps/2', '{"format":2}');
  await expect(world.start('old')).rejects.toThrow('newer Spancast');
});

test('the flags for a target can be pasted into a shell', () => {
  expect(flagsFor({ where: "/mnt/it's here" })).toBe("--data '/mnt/it'\\''s here'");
  expect(flagsFor({ where: 'http://a:1,http://b:1', raid: '1+1' })).toBe('--storage http://a:1,http://b:1 --raid 1+1');
});
