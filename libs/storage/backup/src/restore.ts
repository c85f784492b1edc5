import { createHash } from 'node:crypto';
import { Refusal } from '@spancast/contracts';
import { type ObjectInfo, type ObjectStore, type StoredRecord, streamObject } from '@spancast/store';
import { formatSize, KiB } from '@spancast/units';
import pMap from 'p-map';
import type { Archive } from './archive/archive.ts';
import type { Snapshot } from './archive/format.ts';
import { isTransient } from './keys.ts';
import { encodeRestoring, RESTORING_KEY, restoringIn } from './marks.ts';
import { meter, type OnProgress } from './progress.ts';
import { summaryOf } from './verify.ts';

const OBJECTS_AT_ONCE = 4;
const RECORDS_AT_ONCE = 32;
/** What a file system takes for a file, over its length. */
const FILE_OVERHEAD_BYTES = 4 * KiB;
/** A restore's own, which are no part of a library. */
const OWN_PREFIX = 'restore/';

export interface RestoreParts {
  readonly archive: Archive;
  readonly store: ObjectStore;
  /** The bytes that the store takes for each that it is given: more than 1 with parity. */
  readonly expansion?: number | undefined;
  /** Throws if this run may no longer be the only one that writes to the store. */
  readonly checkHold: () => void;
  readonly onProgress?: OnProgress | undefined;
}

/** Refuses a store that holds anything but an unfinished restore. It only reads. */
export async function checkRestorable(store: ObjectStore): Promise<void> {
  if ((await restoringIn(store)) !== undefined) return;
  const refuse = (key: string): never => {
    throw new Refusal('conflict', `The store is not empty: it holds ${key}. Restore into a new one.`);
  };
  for await (const { key } of store.listRecords('', refuse)) if (!key.startsWith(OWN_PREFIX)) refuse(key);
  for await (const { key } of store.list('')) refuse(key);
}

/** Fills a store from a backup that has been verified. No server starts on the store until all has been read back. */
export async function restoreBackup(parts: RestoreParts, snapshot: Snapshot): Promise<void> {
  const { archive, store, checkHold, onProgress } = parts;
  await checkRestorable(store);
  await checkFit(parts, snapshot);
  const begun = await restoringIn(store);
  if (begun !== undefined && begun !== snapshot.id) await clear(parts);
  await store.putRecord(RESTORING_KEY, encodeRestoring(snapshot.id));
  // A server that started on the empty store a moment ago has written its signing key by now, or will see the mark.
  if (begun === undefined) await checkAlone(store);
  await store.barEarlierRelease?.(true);

  const onBytes = meter('restoring', summaryOf(snapshot).sizeBytes, onProgress);
  const putObject = async (object: ObjectInfo): Promise<void> => {
    checkHold();
    const found = begun === snapshot.id && (await store.stat(object.key).catch(() => true));
    if (found) {
      const stored = await digestOf(streamObject(store, object.key, object.sizeBytes)).catch(() => undefined);
      if (stored === (await digestOf(archive.copy(object), onBytes))) return;
      await store.delete(object.key);
    }
    const hash = createHash('sha256');
    async function* body(): AsyncGenerator<Buffer> {
      for await (const chunk of archive.copy(object)) {
        hash.update(chunk);
        if (!found) onBytes(chunk.length);
        yield chunk;
      }
    }
    const { sizeBytes } = await store.put(object.key, body());
    if ((await digestOf(streamObject(store, object.key, sizeBytes))) !== hash.digest('hex')) throw misread(object.key);
  };
  const putRecord = async ({ key, value }: StoredRecord): Promise<void> => {
    checkHold();
    await store.putRecord(key, value);
    if ((await store.getRecord(key)) !== value) throw misread(key);
  };
  for (const index of snapshot.indexes) {
    const { records, objects } = await archive.index(index);
    await pMap(objects, putObject, { concurrency: OBJECTS_AT_ONCE });
    const lasting = records.filter(({ key }) => !isTransient(key) && !key.startsWith(OWN_PREFIX));
    await pMap(lasting, putRecord, { concurrency: RECORDS_AT_ONCE });
    onBytes(index.sizeBytes);
  }
  checkHold();
  await store.barEarlierRelease?.(false);
  await store.deleteRecord(RESTORING_KEY);
}

async function checkFit({ store, expansion = 1 }: RestoreParts, snapshot: Snapshot): Promise<void> {
  const { state, problem, freeBytes, kind, format = 1 } = await store.health();
  if (state === 'failed') throw new Refusal('unavailable', problem ?? 'The store has failed.');
  if (kind === 'array' && format < 2) {
    const advice = 'Restore to nodes of this release, with empty disks';
    throw new Refusal('conflict', `The array is of format 1, so release 0.1 could start on half a library. ${advice}.`);
  }
  if (freeBytes === null) return;
  const { sizeBytes, records, objects } = summaryOf(snapshot);
  let neededBytes = sizeBytes + FILE_OVERHEAD_BYTES * (objects + (kind === 'folder' ? records : 0));
  for await (const object of store.list('')) neededBytes -= object.sizeBytes;
  neededBytes = Math.ceil(neededBytes * expansion);
  if (neededBytes <= freeBytes) return;
  const sizes = `it needs ${formatSize(neededBytes)}, and has ${formatSize(freeBytes)} free`;
  throw new Refusal('no-space', `The store is too small for this backup: ${sizes}.`);
}

async function checkAlone(store: ObjectStore): Promise<void> {
  for await (const { key } of store.listRecords('')) {
    if (key.startsWith(OWN_PREFIX)) continue;
    await store.deleteRecord(RESTORING_KEY);
    throw new Refusal('conflict', `The store is in use: ${key} has just been written to it.`);
  }
}

/** Removes what an unfinished restore of another backup has left. */
async function clear({ store, checkHold }: RestoreParts): Promise<void> {
  const removeRecord = async (key: string): Promise<void> => {
    checkHold();
    if (!key.startsWith(OWN_PREFIX)) await store.deleteRecord(key);
  };
  const damaged: string[] = [];
  await store.putRecord(RESTORING_KEY, encodeRestoring(''));
  for await (const { key } of store.listRecords('', (each) => damaged.push(each))) await removeRecord(key);
  for (const key of damaged) await removeRecord(key);
  for await (const { key } of store.list('')) {
    checkHold();
    await store.delete(key);
  }
}

async function digestOf(chunks: AsyncIterable<Buffer>, onBytes?: (bytes: number) => void): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of chunks) {
    hash.update(chunk);
    onBytes?.(chunk.length);
  }
  return hash.digest('hex');
}

function misread(key: string): Refusal {
  return new Refusal('unavailable', `The store gave back other bytes than were written to ${key}.`);
}
