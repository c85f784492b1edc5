import type { Clock } from '@spancast/clock';
import { listedRecord, type ObjectStore } from '@spancast/store';
import type { Catalogue } from './catalogue.ts';
import { titlePrefix, TITLES_PREFIX } from './records.ts';
import { sourcePrefix } from './source-parts.ts';
import type { Title } from './title.ts';
import { objectKeysOf } from './tracks.ts';
import { uploadRecordKey, Uploads } from './uploads.ts';

export interface LeftoverParts {
  readonly catalogue: Catalogue;
  readonly store: ObjectStore;
  readonly clock: Clock;
}

/**
 * Frees what deleted titles, abandoned uploads and interrupted imports left behind, and returns how many bytes that was. An object
 * written after the cutoff may be about to be listed, and is kept. So is all of a title with a record that cannot be
 * read, or with no records while the store is unwell: doubt never deletes.
 */
export async function collectLeftovers(
  { catalogue, store, clock }: LeftoverParts,
  cutoffWallMs: number,
): Promise<number> {
  const healthy = (await store.health()).state === 'healthy';
  const isLeftover = async (id: string, key: string, modifiedWallMs: number): Promise<boolean> => {
    if (catalogue.wasDeleted(id)) return true;
    if (!healthy || modifiedWallMs > cutoffWallMs || uses(catalogue.get(id), key)) return false;
    const title = await catalogue.refresh(id);
    return title ? !title.damaged && !uses(title, key) : !(await hasRecords(store, id));
  };

  await new Uploads({ catalogue, store, clock }).removeExpired();
  let freedBytes = 0;
  for await (const { key, sizeBytes, modifiedWallMs } of store.list(TITLES_PREFIX)) {
    if (!(await isLeftover(titleIdIn(key), key, modifiedWallMs))) continue;
    await store.delete(key);
    freedBytes += sizeBytes;
  }
  for await (const { key } of store.listRecords(TITLES_PREFIX)) {
    if (catalogue.wasDeleted(titleIdIn(key)) && !key.endsWith('/tombstone')) await store.deleteRecord(key);
  }
  return freedBytes;
}

function titleIdIn(key: string): string {
  return key.split('/')[1] ?? '';
}

function uses(title: Title | undefined, key: string): boolean {
  if (title && key.startsWith(sourcePrefix(title.id))) return true;
  return title?.tracks.some((track) => objectKeysOf(track).includes(key)) ?? false;
}

async function hasRecords(store: ObjectStore, id: string): Promise<boolean> {
  const keys: string[] = [];
  if (await listedRecord(store, uploadRecordKey(id), (damaged) => keys.push(damaged))) return true;
  for await (const { key } of store.listRecords(titlePrefix(id), (damaged) => keys.push(damaged))) keys.push(key);
  return keys.length > 0;
}
