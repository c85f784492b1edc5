import { isWider } from '@spancast/api';
import { backUp, restore } from '@spancast/backup/testing';
import { objectKeysOf, Refusal } from '@spancast/contracts';
import { MemoryStore } from '@spancast/store/testing';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BACKUP_RULES } from './backup-rules.ts';
import { trackIdIn } from './editions/edition.ts';
import { readUpload } from './source-parts.ts';
import { openCatalogue, READY, videoTrack } from './testing/index.ts';
import { storedTracks } from './title.ts';
import { Uploads } from './uploads.ts';

const BYTES = [Buffer.from('x')];
const WRITES_DURING_BACKUP = 80;

function randomFrom(seed) {
  return (count) => Math.floor(((seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32) * count);
}

/** Listings of no one moment: in any order, with others' writes between their items, and blind to what is new. */
function slowly(store, random) {
  async function* visit(map, prefix, itemOf) {
    const keys = [...map.keys()].filter((key) => key.startsWith(prefix));
    while (keys.length > 0) {
      const [key] = keys.splice(random(keys.length), 1);
      for (let ticks = random(8) === 0 ? random(400) : 0; ticks > 0; ticks--) await undefined;
      if (map.has(key)) yield itemOf(key);
    }
  }
  return Object.assign(Object.create(store), {
    list: (prefix) => visit(store.objects, prefix, (key) => store.objects.get(key).info),
    listRecords: (prefix) => visit(store.records, prefix, (key) => ({ key, value: store.records.get(key) })),
  });
}

/** An operator, an importer and an edge, who make one change at each `step`. */
async function busyLibrary(random) {
  const parts = await openCatalogue();
  const { catalogue, store } = parts;
  const uploads = new Uploads(parts);
  const pick = (items) => [...items][random([...items].length)];
  const [title, place] = [() => pick(catalogue.titles.all()), () => pick(catalogue.tree.all())?.id ?? null];
  const choice = () => pick(['public', 'private', 'unlisted', 'inherit', 'inherit']);
  const viewings = [];
  let serial = 0;
  const addVideo = async (id, trackId) => {
    const track = videoTrack(id, trackId);
    for (const key of objectKeysOf(track)) await store.put(key, BYTES);
    await catalogue.addTrack(id, track);
  };
  const add = async () => {
    const { id } = await uploads.receive({ sourceName: 'a.mp4', visibility: choice(), collectionId: place() }, BYTES);
    await addVideo(id, 'v360');
    await catalogue.setOutcome(id, READY);
  };
  const show = () => catalogue.collections.update(place(), { visibility: choice() });
  const changes = [
    add,
    show,
    show,
    () => catalogue.update(title().id, { visibility: choice(), name: `name ${serial++}` }),
    () => catalogue.update(title().id, { collectionId: place() }),
    () => catalogue.collections.update(place(), { parentId: random(2) ? place() : null }),
    () => [...catalogue.titles.all()].length > 2 && catalogue.delete(title().id),
    async () => {
      const { id, replacement } = await uploads.receiveReplacement(title().id, 'b.mp4', BYTES);
      await addVideo(id, trackIdIn(replacement, 'v360'));
      await catalogue.editions.switchTo(id, replacement.edition, []);
    },
    async () => {
      await store.put(`viewings/open/batch.${serial}`, [Buffer.from(`<${serial}>`)]);
      viewings.push(`<${serial++}>`);
    },
    async () => {
      const files = [...store.objects].filter(([key]) => key.startsWith('viewings/'));
      await store.put(
        `viewings/open/day.${serial++}`,
        files.map(([, { bytes }]) => bytes),
      );
      for (const [key] of files) await store.delete(key);
    },
  ];
  for (const name of ['a', 'b']) await catalogue.collections.create({ name, parentId: null, visibility: choice() });
  for (let count = 0; count < 3; count++) await add();
  const step = async () => {
    try {
      await pick(changes)();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
  };
  return { ...parts, viewings, step };
}

async function titlesIn(records) {
  const { catalogue } = await openCatalogue({ store: Object.assign(new MemoryStore(), { records }) });
  return [...catalogue.titles.all()];
}

describe('a backup of a library that is being changed', () => {
  it('loses nothing from before it, has every object, and shows nothing more widely than it once was', () =>
    fc.assert(
      fc.asyncProperty(fc.noShrink(fc.noBias(fc.nat())), async (seed) => {
        const random = randomFrom(seed);
        const { store, catalogue, viewings, step } = await busyLibrary(random);
        for (let count = 0; count < 8; count++) await step();
        const [titlesBefore, viewingsBefore] = [[...catalogue.titles.all()], [...viewings]];
        const moments = [new Map(store.records)];
        for (const method of ['putRecord', 'deleteRecord']) {
          store[method] = async (key, value) => {
            await MemoryStore.prototype[method].call(store, key, value);
            if (!key.startsWith('locks/')) moments.push(new Map(store.records));
          };
        }

        const backup = new MemoryStore();
        let isDone = false;
        const taking = backUp(slowly(store, random), backup, { rules: BACKUP_RULES }).finally(() => (isDone = true));
        const changing = async () => {
          while (!isDone && moments.length < WRITES_DURING_BACKUP) {
            await step();
            for (let ticks = random(1 + (seed % 4) * 1500); ticks > 0; ticks--) await undefined;
          }
        };
        await Promise.all([taking, changing()]);

        const restored = await openCatalogue({ store: await restore(backup) });
        await restored.catalogue.settle();
        const history = (await Promise.all(moments.map(titlesIn))).flat();
        for (const title of restored.catalogue.titles.all()) {
          const { id, name, edition, visibility } = title;
          const same = history.filter((was) => was.id === id && was.name === name && was.edition === edition);
          expect(same.some((was) => !isWider(visibility, was.visibility))).toBe(true);
          for (const key of storedTracks(title).flatMap(objectKeysOf))
            expect(restored.store.objects.has(key)).toBe(true);
          for await (const chunk of readUpload(restored.store, title)) expect(String(chunk)).toBe('x');
        }
        for (const { id } of titlesBefore) if (catalogue.get(id)) expect(restored.catalogue.get(id)).toBeDefined();
        const kept = [...restored.store.objects.values()].map(({ bytes }) => bytes).join();
        for (const viewing of viewingsBefore) expect(kept).toContain(viewing);
      }),
      { numRuns: 60 },
    ));

  it('keeps a title private that was made while its collection was briefly hidden', async () => {
    const { catalogue, store, clock } = await openCatalogue();
    const { id: collectionId } = await catalogue.collections.create({
      name: 'a',
      parentId: null,
      visibility: 'private',
    });
    const { id } = await new Uploads({ catalogue, store, clock }).receive({ sourceName: 'a.mp4', collectionId }, BYTES);
    await store.putRecord(`collections/${collectionId}/visibility`, '{"format":1,"visibility":"public"}');
    const backup = new MemoryStore();
    expect(await backUp(store, backup, { rules: BACKUP_RULES })).toMatchObject({ restrainedTitles: 1 });
    const restored = await openCatalogue({ store: await restore(backup) });
    await restored.catalogue.settle();
    expect(restored.catalogue.get(id).visibility).toBe('private');
  });

  it('does not show a title in a place where it never was, though its collection moves away and back', async () => {
    const { catalogue, store, clock } = await openCatalogue();
    const create = async (name) =>
      (await catalogue.collections.create({ name, parentId: null, visibility: 'private' })).id;
    const [course, week] = [await create('course'), await create('week')];
    const move = (parentId) => catalogue.collections.update(week, { parentId });
    const { id } = await new Uploads({ catalogue, store, clock }).receive({ sourceName: 'exam.mp4' }, BYTES);
    await move(course);
    const changing = Object.create(store);
    let [listings, isAway] = [0, false];
    changing.listRecords = async function* (prefix) {
      if (++listings === 2) {
        await move(null).then(() => catalogue.update(id, { collectionId: week }));
        isAway = true;
      } else if (isAway && prefix === 'collections/') {
        await catalogue.update(id, { collectionId: null }).then(() => move(course));
        isAway = false;
      }
      yield* store.listRecords(prefix);
    };
    const backup = new MemoryStore();
    await backUp(changing, backup, { rules: BACKUP_RULES });
    const restored = await openCatalogue({ store: await restore(backup) });
    expect(restored.catalogue.get(id).placedIn).toBeNull();
  });

  it('names a title whose objects have gone from under it', async () => {
    const { catalogue, store } = await busyLibrary(randomFrom(1));
    const [{ id, name, video }] = catalogue.titles.all();
    await store.delete(video[0].indexKey);
    const faults = [{ titleId: id, name, problem: `${video[0].indexKey} is missing, or cut short.` }];
    await expect(backUp(store, new MemoryStore(), { rules: BACKUP_RULES })).rejects.toMatchObject({ faults });
  });
});
