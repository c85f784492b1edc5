import { buffer } from 'node:stream/consumers';
import { damaged } from '@spancast/store';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { collectLeftovers } from './leftovers.ts';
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
  expect([...parts.catalogue.shelf.titles()]).toEqual([]);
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
  const wanted = [track.objectKey, track.indexKey, 'titles/listed01/source/0.a', 'titles/damaged1/v360.cmaf'];
  for (const key of [...wanted, 'titles/listed01/v720.cmaf', 'titles/nobody01/source/0.a'])
    await store.put(key, body('x'));

  expect(await collectLeftovers(parts, -1)).toBe(0);
  expect(await collectLeftovers(parts, Infinity)).toBe(2);
  expect(await keysIn(store)).toEqual([...wanted, part].sort());
  clock.advanceBy(UPLOAD_LIFETIME_MS + 1);
  expect(await collectLeftovers(parts, Infinity)).toBe(5);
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
