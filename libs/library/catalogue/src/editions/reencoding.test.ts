import { objectKeysOf } from '@spancast/contracts';
import { MemoryStore } from '@spancast/store/testing';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { collectLeftovers } from '../leftovers.ts';
import { isKeptUpload } from '../source-parts.ts';
import { openCatalogue, READY, SOURCE, videoTrack } from '../testing/index.ts';
import { servedTrack, storedTracks } from '../title.ts';
import { newEdition, plainTrackId, trackIdIn } from './edition.ts';
import stored from './fixtures/reencoded.json' with { type: 'json' };
import { ReencodeBatch } from './reencode-batch.ts';

const ID = 'title001';
const RUNGS = ['v360', 'v240'];
const UPLOAD = `titles/${ID}/source/0.a`;
const HOUR_MS = 3_600_000;
const idsOf = (tracks) => tracks.map(({ id }) => id);

async function addRung({ catalogue, store }, id, fields = {}) {
  const track = { ...videoTrack(ID, id), height: parseInt(id.slice(1)), ...fields };
  for (const key of objectKeysOf(track)) await store.put(key, [Buffer.from('x')]);
  await catalogue.addTrack(ID, track);
}

async function titled() {
  const parts = await openCatalogue();
  await parts.store.put(UPLOAD, [Buffer.from('x')]);
  await parts.catalogue.create({ id: ID, sourceName: 'a', source: SOURCE });
  for (const id of RUNGS) await addRung(parts, id);
  await parts.catalogue.setOutcome(ID, READY);
  return parts;
}

/** As a worker does, from wherever the last one stopped. */
async function reencode(parts) {
  const { replacement } = await parts.catalogue.editions.reencode(ID, { ladder: null });
  for (const id of RUNGS.slice(Number(replacement.reencode.lacksSource)))
    await addRung(parts, trackIdIn(replacement, id));
  await parts.catalogue.editions.switchTo(ID, replacement.edition, [], 'new');
}

async function waitHours({ clock, catalogue }, hours) {
  const wallMs = clock.wallMs() + hours * HOUR_MS;
  clock.wallMs = () => wallMs;
  await catalogue.settle();
}

/** Release 0.1 offers every track of format 1. */
const offeredByFirstRelease = ({ records }) =>
  [...records]
    .filter(([key, text]) => key.includes('/track.') && JSON.parse(text).format === 1)
    .map(([, text]) => JSON.parse(text).id)
    .sort()
    .reverse();

it('serves the former tracks for a while, leaves release 0.1 with them, and then frees them', async () => {
  const parts = await titled();
  const { catalogue, store } = parts;
  await addRung(parts, 'v360-b2-x', { burntIn: { language: null, label: 'Subtitles', order: 2 } });
  await reencode(parts);
  await waitHours(parts, 1);
  const { video, burntVideo, recipe } = catalogue.get(ID);
  expect([idsOf(video).filter((id) => RUNGS.includes(id)), idsOf(burntVideo), recipe]).toEqual([
    [],
    ['v360-b2-x'],
    'new',
  ]);
  expect([servedTrack(catalogue.get(ID), 'v240')?.id, offeredByFirstRelease(store)]).toEqual(['v240', RUNGS]);

  await waitHours(parts, 0.01);
  expect([servedTrack(catalogue.get(ID), 'v240'), offeredByFirstRelease(store)]).toEqual([undefined, idsOf(video)]);
  expect([...store.objects.keys()].sort()).toEqual([UPLOAD, ...[...video, ...burntVideo].flatMap(objectKeysOf)].sort());
});

it('frees the upload and every former track as soon as another video takes over', async () => {
  const parts = await titled();
  await reencode(parts);
  const edition = newEdition();
  await parts.catalogue.editions.begin(ID, { edition, sourceName: 'b', source: SOURCE });
  await addRung(parts, `v360-${edition}`);
  await parts.catalogue.editions.switchTo(ID, edition, []);
  expect([...parts.store.objects.keys()]).toEqual(objectKeysOf(parts.catalogue.get(ID).video[0]));
});

it('keeps a whole ladder in either release, and the upload until it is dropped, at whichever writes it dies', async () => {
  const steps = {
    reencode,
    begin: ({ catalogue }) => catalogue.editions.reencode(ID, { ladder: [240] }),
    cancel: ({ catalogue }) => catalogue.editions.cancelReencode(ID),
    fail: ({ catalogue }) => catalogue.editions.fail(ID, catalogue.get(ID).replacement?.edition, 'It failed.'),
    drop: ({ catalogue }) => catalogue.editions.dropUpload(ID),
    wait: (parts) => waitHours(parts, 0.6),
    collect: (parts) => collectLeftovers(parts, Infinity),
  };
  const step = fc.tuple(fc.constantFrom('reencode', 'wait', ...Object.keys(steps)), fc.nat(14));
  await fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 12, size: 'max' }), async (plan) => {
      const parts = await titled();
      const { catalogue, store } = parts;
      let [writesLeft, mayBeDropped] = [0, false];
      for (const name of ['putRecord', 'deleteRecord', 'delete']) {
        const write = store[name].bind(store);
        store[name] = (...args) => (writesLeft-- > 0 ? write(...args) : Promise.reject(new Error('Killed.')));
      }
      for (const [name, writes] of plan) {
        writesLeft = writes;
        mayBeDropped ||= name === 'drop';
        await steps[name](parts).catch(() => undefined);
        const title = await catalogue.refresh(ID);
        expect([title.status, idsOf(title.video).map(plainTrackId)]).toEqual(['ready', RUNGS]);
        expect([...new Set(offeredByFirstRelease(store).map(plainTrackId))]).toEqual(RUNGS);
        for (const key of storedTracks(title).flatMap(objectKeysOf)) expect(store.objects.has(key), key).toBe(true);
        if (title.keepsUpload || !mayBeDropped)
          expect(store.objects.has(UPLOAD) && isKeptUpload(title, UPLOAD)).toBe(true);
      }
      writesLeft = Infinity;
      await waitHours(parts, 2);
      expect(catalogue.get(ID)).toMatchObject({ former: [], isUntidy: false });
      expect(offeredByFirstRelease(store)).toEqual(idsOf(catalogue.get(ID).video));
    }),
  );
});

it('opens the stored records', async () => {
  const store = new MemoryStore();
  for (const [key, value] of Object.entries(stored)) await store.putRecord(key, JSON.stringify(value));
  const parts = await openCatalogue({ store });
  expect(parts.catalogue.get(ID)).toMatchObject({
    ...{ damaged: false, isUntidy: false, keepsUpload: true, sourceEdition: '', recipe: '1 auto beside' },
    ...{ tracks: [{ id: 'poster' }], former: [{ tracks: [{ id: 's3' }] }], reencoded: { batchId: '0123456789ab' } },
    ...{ pictureSubtitles: [{ stream: 2 }], burns: [{ stream: 2 }], replacement: { reencode: { ladder: [720, 360] } } },
  });
  expect(await new ReencodeBatch(parts).status()).toMatchObject({ state: 'finished', counts: { reencoded: 1 } });
});
