import { buffer } from 'node:stream/consumers';
import { silentLog } from '@spancast/contracts';
import { damaged } from '@spancast/store';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { collectLeftovers } from './leftovers.ts';
import { newSampleTableKey } from './sample-table-keys.ts';
import { readUpload } from './source-parts.ts';
import { openCatalogue, SOURCE, videoTrack } from './testing/index.ts';
import { UPLOAD_LIFETIME_MS, Uploads } from './uploads.ts';

const FILE = { sourceName: 'film.mp4', private: true };

async function* body(...chunks) {
  for (const chunk of chunks) {
    if (chunk instanceof Error) throw chunk;
    yield Buffer.from(chunk);
  }
}

async function keysIn(store) {
  const keys = [];
  for await (const { key } of store.list('titles/')) keys.push(key);
  return keys.sort();
}

it('puts a file together from chunks that were repeated and overlap', async () => {
  const bytes = Buffer.from(Array.from({ length: 100 }, (_, n) => n));
  await fc.assert(
    fc.asyncProperty(fc.array(fc.tuple(fc.nat(20), fc.integer({ min: 1, max: 30 }))), async (steps) => {
      const parts = await openCatalogue();
      const uploads = new Uploads(parts);
      await uploads.begin('upload01', FILE, bytes.length);
      for (const [back, length] of [...steps, [0, 100]]) {
        const { receivedBytes } = await uploads.state('upload01');
        expect(parts.catalogue.get('upload01') !== undefined).toBe(receivedBytes === bytes.length);
        const from = Math.max(0, receivedBytes - back);
        if (receivedBytes < bytes.length)
          await uploads.append('upload01', from, body(bytes.subarray(from, from + length)));
      }
      const title = parts.catalogue.get('upload01');
      expect(title).toMatchObject(FILE);
      expect(await buffer(readUpload(parts.store, title))).toEqual(bytes);
    }),
  );
});

it('makes no title of a body that is empty or breaks off', async () => {
  const parts = await openCatalogue();
  await expect(new Uploads(parts).receive(FILE, body())).rejects.toThrow('The file is empty.');
  await expect(new Uploads(parts).receive(FILE, body('half', new Error('reset')))).rejects.toThrow('reset');
  expect([...parts.catalogue.titles.all()]).toEqual([]);
  expect(await keysIn(parts.store)).toEqual([]);
});

it('collects what nothing refers to, and nothing that may be wanted', async () => {
  const parts = await openCatalogue();
  const { catalogue, store, clock } = parts;
  const uploads = new Uploads(parts);
  const track = videoTrack('listed01');
  for (const id of ['listed01', 'damaged1']) await catalogue.create({ id, sourceName: 'a', source: SOURCE });
  await catalogue.addTrack('listed01', track);
  await store.putRecord('titles/damaged1/track.v360', 'noise');
  await uploads.begin('halfway1', FILE, 10);
  await uploads.append('halfway1', 0, body('12345'));
  const [part] = await keysIn(store);
  const wanted = [
    track.objectKey,
    track.indexKey,
    newSampleTableKey(track),
    'titles/listed01/source/0.a',
    'titles/damaged1/v360.cmaf',
  ];
  for (const key of [
    ...wanted,
    'titles/listed01/v720.cmaf',
    newSampleTableKey({ objectKey: 'titles/listed01/v720.cmaf' }),
    'titles/nobody01/source/0.a',
  ])
    await store.put(key, body('x'));

  expect(await collectLeftovers(parts, -1)).toBe(0);
  expect(await collectLeftovers(parts, Infinity)).toBe(3);
  expect(await keysIn(store)).toEqual([...wanted, part].sort());
  clock.advanceBy(UPLOAD_LIFETIME_MS + 1);
  expect(await collectLeftovers(parts, Infinity)).toBe(5);
});

it("keeps an encoding's pieces, however old, for as long as their title is at work", async () => {
  const parts = await openCatalogue();
  const { catalogue, store } = parts;
  await catalogue.create({ id: 'encoding1', sourceName: 'a.mkv', source: { kind: 'upload', sizeBytes: 0 } });
  await store.put('titles/encoding1/pieces/a/0/0.a', body('x'));
  expect(await collectLeftovers(parts, Infinity)).toBe(0);
  await catalogue.cancel('encoding1');
  expect(await collectLeftovers(parts, Infinity)).toBe(1);
});

it('collects past an upload whose record is damaged, and keeps its parts', async () => {
  const parts = await openCatalogue();
  const { store } = parts;
  for (const id of ['damaged1', 'nobody01']) await store.put(`titles/${id}/source/0.a`, body('x'));
  const get = store.getRecord.bind(store);
  store.getRecord = (key) => (key === 'uploads/damaged1' ? Promise.reject(damaged(key, 'a bad sector')) : get(key));
  await collectLeftovers(parts, Infinity);
  expect(await keysIn(store)).toEqual(['titles/damaged1/source/0.a']);
});

it.each(['noise', '{"format":1}', '{"format":2}'])('collects past an upload whose record reads %s', async (text) => {
  const warned = [];
  const parts = await openCatalogue({ log: { ...silentLog, warn: (about) => warned.push(about.key) } });
  const { store, clock } = parts;
  await store.putRecord('uploads/garbled1', text);
  await new Uploads(parts).begin('expired1', FILE, 10);
  for (const id of ['garbled1', 'expired1']) await store.put(`titles/${id}/source/0.a`, body('x'));
  clock.advanceBy(UPLOAD_LIFETIME_MS + 1);
  await collectLeftovers(parts, Infinity);
  expect(await keysIn(store)).toEqual(['titles/garbled1/source/0.a']);
  expect(warned).toEqual(['uploads/garbled1']);
});

it('collects past what cannot be deleted, and says so', async () => {
  const warned = [];
  const parts = await openCatalogue({ log: { ...silentLog, warn: (about) => warned.push(about.failures) } });
  const { store, clock } = parts;
  for (const id of ['astuck01', 'expired1']) await new Uploads(parts).begin(id, FILE, 10);
  for (const id of ['astuck02', 'expired1']) await store.put(`titles/${id}/source/0.a`, body('x'));
  for (const method of ['delete', 'deleteRecord']) {
    const real = store[method].bind(store);
    store[method] = (key) => (key.includes('stuck') ? Promise.reject(new Error('EPERM')) : real(key));
  }
  clock.advanceBy(UPLOAD_LIFETIME_MS + 1);
  expect(await collectLeftovers(parts, Infinity)).toBe(1);
  expect(await keysIn(store)).toEqual(['titles/astuck02/source/0.a']);
  expect(warned).toEqual([2]);
});

it('keeps an upload private from the moment that it is asked, even in the middle of a chunk', async () => {
  for (const askedAtBytes of [0, 1, 2, 3, 4]) {
    const parts = await openCatalogue();
    const uploads = new Uploads(parts);
    const elsewhere = new Uploads(await openCatalogue({ store: parts.store, bus: parts.bus }));
    async function* chunk(from) {
      for (const at of [from, from + 1]) {
        if (at === askedAtBytes) await elsewhere.setPrivate('upload01', true);
        yield Buffer.from('x');
      }
    }
    await uploads.begin('upload01', { ...FILE, private: false }, 4);
    for (const from of [0, 2]) await uploads.append('upload01', from, chunk(from));
    if (askedAtBytes === 4) await elsewhere.setPrivate('upload01', true);
    await expect.poll(() => parts.catalogue.get('upload01').private).toBe(true);
  }
});

it('lists in pages the uploads that can go on, and frees one that was made private and abandoned', async () => {
  const parts = await openCatalogue();
  const uploads = new Uploads(parts);
  await uploads.begin('expired1', FILE, 2);
  await uploads.append('expired1', 0, body('x'));
  await uploads.setPrivate('expired1', true);
  parts.clock.advanceBy(UPLOAD_LIFETIME_MS + 1);
  await parts.store.putRecord('uploads/garbled1', 'noise');
  for (const id of ['upload03', 'upload01', 'upload02']) await uploads.begin(id, FILE, 2);

  const first = await uploads.unfinished({ limit: 2 });
  expect(first.items.map(({ id }) => id)).toEqual(['upload01', 'upload02']);
  expect(await uploads.unfinished({ limit: 2, cursor: first.next })).toMatchObject({
    items: [{ id: 'upload03', ...FILE }],
    next: null,
  });
  expect(await collectLeftovers(parts, Infinity)).toBe(1);
});

it.each(['public', 'private'])(
  'lets an upload that is no longer private inherit from a %s collection',
  async (visibility) => {
    const parts = await openCatalogue();
    const uploads = new Uploads(parts);
    const { id } = await parts.catalogue.collections.create({ name: 'c', parentId: null, visibility });
    await uploads.begin('upload01', { ...FILE, private: true, collectionId: id }, 1);
    await uploads.setPrivate('upload01', false);
    await uploads.append('upload01', 0, body('x'));
    expect(parts.catalogue.get('upload01')).toMatchObject({ visibility, ownVisibility: null });
  },
);
