import { isMedia, objectKeysOf, type Track } from '@spancast/contracts';
import { listedRecord, type ObjectStore } from '@spancast/store';
import type { Catalogue } from './catalogue.ts';
import { piecesPrefix, titlePrefix, TITLES_PREFIX } from './records.ts';
import { sampleTableStem } from './sample-table-keys.ts';
import { isKeptUpload } from './source-parts.ts';
import { isAtWork, storedTracks, type Title } from './title.ts';
import { uploadRecordKey, Uploads, visibilityRecordKey } from './uploads.ts';
import type { CatalogueParts } from './writer.ts';

/**
 * Frees what deleted titles, abandoned uploads and interrupted imports left behind, and returns how many bytes that was. An object
 * written after the cutoff may be about to be listed, and is kept. So is all of a title with a record that cannot be
 * read, or with no records while the store is unwell: doubt never deletes. What fails is logged, and does not stop the rest.
 */
export async function collectLeftovers(
  { catalogue, store, clock, log }: Omit<CatalogueParts, 'bus'> & { readonly catalogue: Catalogue },
  cutoffWallMs: number,
): Promise<number> {
  const healthy = (await store.health()).state === 'healthy';
  const isLeftover = async (id: string, key: string, modifiedWallMs: number): Promise<boolean> => {
    if (catalogue.wasDeleted(id)) return true;
    if (!healthy || modifiedWallMs > cutoffWallMs || uses(catalogue.get(id), key)) return false;
    const title = await catalogue.refresh(id);
    return title ? !title.damaged && !uses(title, key) : !(await hasRecords(store, id));
  };

  const failed: { failures: number; err?: unknown } = { failures: 0 };
  const forEach = async <Item>(items: AsyncIterable<Item>, step: (item: Item) => Promise<void>): Promise<void> => {
    const note = (err: unknown): void => {
      failed.failures++;
      failed.err ??= err;
    };
    try {
      for await (const item of items) await step(item).catch(note);
    } catch (err) {
      note(err);
    }
  };

  const onUnreadable = (key: string): void => log.warn({ key }, 'An upload cannot be read, so its parts are kept');
  await forEach(new Uploads({ catalogue, store, clock }).expiredKeys(onUnreadable), (key) => store.deleteRecord(key));
  let freedBytes = 0;
  await forEach(store.list(TITLES_PREFIX), async ({ key, sizeBytes, modifiedWallMs }) => {
    if (!(await isLeftover(titleIdIn(key), key, modifiedWallMs))) return;
    await store.delete(key);
    freedBytes += sizeBytes;
  });
  await forEach(store.listRecords(TITLES_PREFIX), async ({ key }) => {
    if (catalogue.wasDeleted(titleIdIn(key)) && !key.endsWith('/tombstone')) await store.deleteRecord(key);
  });
  if (failed.failures > 0) log.warn(failed, 'Some leftovers could not be collected');
  return freedBytes;
}

function titleIdIn(key: string): string {
  return key.split('/')[1] ?? '';
}

function uses(title: Title | undefined, key: string): boolean {
  if (!title) return false;
  if (key.startsWith(piecesPrefix(title.id))) return isAtWork(title);
  const isOf = (track: Track): boolean =>
    objectKeysOf(track).includes(key) || (isMedia(track) && key.startsWith(sampleTableStem(track)));
  return isKeptUpload(title, key) || storedTracks(title).some(isOf);
}

async function hasRecords(store: ObjectStore, id: string): Promise<boolean> {
  const keys: string[] = [];
  if (await listedRecord(store, uploadRecordKey(id), (damaged) => keys.push(damaged))) return true;
  for await (const { key } of store.listRecords(titlePrefix(id), (damaged) => keys.push(damaged))) keys.push(key);
  // An upload that was made private, or meant for a collection, leaves that record behind when it is abandoned.
  return keys.some((key) => key !== visibilityRecordKey(id) && key !== `${titlePrefix(id)}place`);
}
