import { createHash } from 'node:crypto';
import { Refusal } from '@spancast/contracts';
import { MemoryStore } from '@spancast/store/testing';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { shardOf, SNAPSHOT_KEY } from './archive/format.ts';
import { checkServable } from './marks.ts';
import { StoreSource } from './source/source.ts';
import { backUp, restore } from './testing/index.ts';

const WRITES = ['put', 'delete', 'putRecord', 'deleteRecord'];

/** Few keys, so that two libraries share some, with the same bytes or with others. */
const keys = fc.constantFrom(
  'titles/a/x',
  'titles/a/y',
  'titles/b/x',
  'uploads/b',
  'viewings/open/1',
  'later/z',
  'top',
);
const libraries = fc.record({
  records: fc.dictionary(keys, fc.string({ unit: 'binary', maxLength: 5 })),
  objects: fc.dictionary(keys, fc.string({ maxLength: 3 })),
});

let tick = 0;
const newStore = () => new MemoryStore({ wallMs: () => tick++ });

async function become(store, { records, objects }) {
  store.records.clear();
  for (const [key, value] of Object.entries(records)) await store.putRecord(key, value);
  for (const [key, { bytes }] of store.objects) if (objects[key] !== String(bytes)) await store.delete(key);
  for (const [key, text] of Object.entries(objects))
    if (!store.objects.has(key)) await store.put(key, [Buffer.from(text)]);
  return store;
}

function contentsOf({ records, objects }) {
  return {
    records: Object.fromEntries(records),
    objects: Object.fromEntries([...objects].map(([key, { bytes }]) => [key, String(bytes)])),
  };
}

function cloneOf({ records, objects }) {
  return Object.assign(newStore(), { records: new Map(records), objects: new Map(objects) });
}

/** The store, as seen by a process that is killed after so many writes. */
function mortal(store, writes) {
  return new Proxy(store, {
    get: (target, name) =>
      WRITES.includes(name)
        ? async (...args) => (writes-- > 0 ? target[name](...args) : Promise.reject(new Error('Killed.')))
        : Reflect.get(target, name),
  });
}

const survives = (work) =>
  work.then(
    () => true,
    (error) => (expect(error.message).toBe('Killed.'), false),
  );

describe('a backup', () => {
  it('is the last whole one or the new one after a crash at any step, and the next run goes on from there', () =>
    fc.assert(
      fc.asyncProperty(libraries, libraries, async (before, after) => {
        const [store, whole] = [await become(newStore(), before), newStore()];
        await backUp(store, whole);
        await become(store, after);
        const clean = cloneOf(whole);
        const { copiedObjects } = await backUp(store, clean);
        const isNew = ([key, text]) => before.objects[key] !== text;
        expect(copiedObjects).toBe(Object.entries(after.objects).filter(isNew).length);

        for (let writes = 0, isDone = false; !isDone; writes++) {
          const backup = cloneOf(whole);
          isDone = await survives(backUp(store, mortal(backup, writes)));
          const isCommitted = backup.records.get(SNAPSHOT_KEY) !== whole.records.get(SNAPSHOT_KEY);
          expect(contentsOf(await restore(backup))).toEqual(isCommitted ? after : before);

          const kept = [...backup.objects.keys()].filter((key) => key.startsWith('copies/') && !whole.objects.has(key));
          expect((await backUp(store, backup)).copiedObjects).toBe(copiedObjects - kept.length);
          expect([...backup.objects.keys()].sort()).toEqual([...clean.objects.keys()].sort());
        }
      }),
      { numRuns: 12 },
    ));

  it('is refused before anything is written if any of its files is changed, cut or gone', () =>
    fc.assert(
      fc.asyncProperty(libraries, fc.nat(), async (library, at) => {
        const whole = newStore();
        await backUp(await become(newStore(), library), whole);
        for (const [key, { bytes }] of whole.objects) {
          const flipped = bytes.map((byte, place) => (place === at % bytes.length ? byte ^ 1 : byte));
          for (const spoilt of [flipped, bytes.subarray(0, at % bytes.length), undefined]) {
            const backup = cloneOf(whole);
            await (spoilt ? backup.put(key, [spoilt]) : backup.delete(key));
            await expect(restore(backup, mortal(newStore(), 0))).rejects.toThrow('damaged or partial');
          }
        }
      }),
      { numRuns: 10 },
    ));

  it.each(['../outside', '/etc/x', 'titles/../../x', 'a\\b', ''])('is refused if it lists the key %j', async (key) => {
    const backup = newStore();
    await backUp(await become(newStore(), { records: { a: '' }, objects: {} }), backup);
    const [snapshot, bytes] = [
      JSON.parse(backup.records.get(SNAPSHOT_KEY)),
      Buffer.from(`${JSON.stringify({ key, value: '' })}\n`),
    ];
    const sha256 = createHash('sha256').update(bytes).digest('hex');
    Object.assign(snapshot.indexes[0], { shard: shardOf(key), sha256, sizeBytes: bytes.length });
    await backup.put(`indexes/${sha256}`, [bytes]);
    await backup.putRecord(SNAPSHOT_KEY, JSON.stringify(snapshot));
    const faults = [{ problem: expect.stringContaining('what no store can hold') }];
    await expect(restore(backup, mortal(newStore(), 0))).rejects.toMatchObject({ faults });
  });

  it('takes a listing that breaks off for no library, and goes on with a transfer that does', async () => {
    const store = await become(newStore(), { records: { a: '1' }, objects: { 'titles/a/x': 'abcdefgh' } });
    const [whole, backup] = [new StoreSource(store), newStore()];
    const list = async function* (scopes) {
      yield* whole.list(scopes.slice(0, -1));
    };
    await expect(backUp(store, backup, { source: { list } })).rejects.toThrow('broke off');

    const read = async function* (key, fromBytes) {
      for await (const chunk of whole.read(key, fromBytes)) {
        yield chunk.subarray(0, 1);
        if (chunk.length > 1) throw new Refusal('unavailable', 'Reset.');
      }
    };
    await backUp(store, backup, { source: { list: (scopes) => whole.list(scopes), read } });
    expect(contentsOf(await restore(backup))).toEqual(contentsOf(store));
  });

  it('reads a title again that was hidden and replaced between two of its records', async () => {
    const records = { 'titles/a/visibility': 'public', 'titles/a/edition': 'trailer' };
    const [store, backup] = [await become(newStore(), { records, objects: {} }), newStore()];
    let listings = 0;
    const changing = Object.create(store);
    changing.listRecords = async function* (prefix) {
      for (const key of Object.keys(records).filter((each) => each.startsWith(prefix))) {
        yield { key, value: store.records.get(key) };
        if (listings === 1) store.records.set('titles/a/visibility', 'private').set('titles/a/edition', 'film');
      }
      listings++;
    };
    await backUp(changing, backup);
    expect(contentsOf(await restore(backup)).records).toEqual({
      'titles/a/visibility': 'private',
      'titles/a/edition': 'film',
    });
  });

  it('finds viewings that a merge moves as they are listed, while new ones come all the time', async () => {
    const store = await become(newStore(), { records: {}, objects: { 'viewings/batch': 'watched' } });
    let listings = 0;
    const busy = Object.create(store);
    busy.list = async function* (prefix) {
      await store.put(`viewings/new.${++listings}`, []);
      const keys = [...store.objects.keys()].filter((key) => key.startsWith(prefix));
      if (listings === 3) {
        await store.put('viewings/day', [Buffer.from('watched')]);
        await store.delete('viewings/batch');
      }
      for (const key of keys) if (store.objects.has(key)) yield await store.stat(key);
    };
    const backup = newStore();
    await backUp(busy, backup);
    expect(contentsOf(await restore(backup)).objects).toMatchObject({ 'viewings/day': 'watched' });
  });

  it('leaves out what is granted while it runs, and keeps what is ended', async () => {
    const records = { 'api-keys/ended': '', 'api-keys/kept': '' };
    const [store, backup] = [await become(newStore(), { records, objects: { 'titles/a/x': 'x' } }), newStore()];
    const onProgress = ({ step }) => {
      if (step !== 'copying') return;
      store.records.delete('api-keys/ended');
      store.records.set('revocations/grant-1', '').set('api-keys/made', '');
    };
    await backUp(store, backup, { onProgress });
    expect(contentsOf(await restore(backup)).records).toEqual({ 'api-keys/kept': '', 'revocations/grant-1': '' });
  });

  it.each(['site-access/sign-in', 'collections/new/place'])(
    'is not made while %s changes in every pass',
    async (key) => {
      const [store, backup] = [await become(newStore(), { records: {}, objects: { 'titles/a/x': 'x' } }), newStore()];
      await backUp(store, backup);
      const onProgress = ({ step }) => {
        if (step === 'listing') store.records.clear();
        else store.records.set('collections/new/collection', '').set(key, '');
      };
      await expect(backUp(store, backup, { onProgress })).rejects.toThrow('no new backup was made');
      expect(contentsOf(await restore(backup)).records).toEqual({});
    },
  );
});

describe('a restore', () => {
  it('lets no server start after a crash at any step, and can be run again from this backup or a later one', () =>
    fc.assert(
      fc.asyncProperty(libraries, libraries, async (one, other) => {
        const backups = [newStore(), newStore()];
        await backUp(await become(newStore(), one), backups[0]);
        await backUp(await become(newStore(), other), backups[1]);
        for (let writes = 1; ; writes++) {
          const store = newStore();
          if (await survives(restore(backups[0], mortal(store, writes)))) return checkServable(store);
          await expect(checkServable(store)).rejects.toThrow('has not finished');
          expect(contentsOf(await restore(backups[0], cloneOf(store)))).toEqual(one);
          if (await survives(restore(backups[1], mortal(store, writes)))) expect(contentsOf(store)).toEqual(other);
          else expect(contentsOf(await restore(backups[0], store))).toEqual(one);
        }
      }),
      { numRuns: 20 },
    ));

  it('leaves out what spoke of processes and disks', async () => {
    const transient = ['locks/a/1', 'notices/bell', 'maintenance/damage', 'migration/plan', 'titles/a/run.1'];
    const records = Object.fromEntries([...transient, 'webhook-pending/1/2'].map((key) => [key, '']));
    const backup = newStore();
    expect(await backUp(await become(newStore(), { records, objects: {} }), backup)).toMatchObject({ records: 6 });
    expect([...(await restore(backup)).records.keys()]).toEqual(['webhook-pending/1/2']);
  });

  it('refuses an array of format 1, from which nothing bars release 0.1', async () => {
    const backup = newStore();
    await backUp(await become(newStore(), { records: { a: '' }, objects: {} }), backup);
    const array = Object.assign(newStore(), { health: async () => ({ kind: 'array', format: 1, freeBytes: null }) });
    await expect(restore(backup, mortal(array, 0))).rejects.toThrow('format 1');
  });

  it('refuses a store that is too small, and does not finish on one that gives back other bytes', async () => {
    const backup = newStore();
    await backUp(await become(newStore(), { records: {}, objects: { x: 'abc' } }), backup);
    const small = Object.assign(newStore(), { health: async () => ({ state: 'healthy', freeBytes: 100 }) });
    await expect(restore(backup, mortal(small, 0))).rejects.toThrow('too small');
    const lying = Object.assign(newStore(), { read: async (_key, _offset, [into]) => void into.fill(0) });
    lying.barEarlierRelease = async (isBarred) => void (lying.isBarred = isBarred);
    await expect(restore(backup, lying)).rejects.toThrow('other bytes');
    expect(lying.isBarred).toBe(true);
    await expect(checkServable(lying)).rejects.toThrow('has not finished');
  });
});
