import { messageOf, Refusal, type StorageHealth } from '@spancast/contracts';
import {
  checkKey,
  checkPrefix,
  decodeSmall,
  encodeSmall,
  isKey,
  listedRecord,
  MARKER,
  type ObjectBody,
  type ObjectInfo,
  type ObjectStore,
  RecordTurns,
  type StoredRecord,
  unpaddedSize,
} from '@spancast/store';
import { Bucket, type ListedFile } from './bucket.ts';
import type { S3Options } from './client.ts';
import { BucketMarker } from './marker.ts';
import { S3Reader, OBJECTS } from './s3-reader.ts';
import { upload } from './upload.ts';

const RECORDS = 'records/';
const RECORDS_AT_ONCE = 64;

/** The store under a prefix of an S3 bucket, laid out as a folder's is. Any number of processes may share it. */
export class S3Store implements ObjectStore {
  readonly earlierRelease: BucketMarker;
  private readonly reader: S3Reader;
  private readonly turns = new RecordTurns();

  private constructor(private readonly bucket: Bucket) {
    this.earlierRelease = new BucketMarker(bucket);
    this.reader = new S3Reader(bucket);
  }

  static async open(options: S3Options): Promise<S3Store> {
    const bucket = new Bucket(options);
    try {
      const store = new S3Store(bucket);
      await store.earlierRelease.check();
      return store;
    } catch (error) {
      bucket.close();
      throw error;
    }
  }

  /** For looking before anything is written: it asks nothing of the server, and marks no new store. */
  static openToRead(options: S3Options): S3Store {
    return new S3Store(new Bucket(options));
  }

  /** Whether the first page of the prefix's listing has a file that is no part of a store. */
  async hasOtherFiles(): Promise<boolean> {
    // A console makes a folder by writing an empty file of its name.
    const isOwn = (path: string): boolean =>
      path === '' || path === MARKER || path.startsWith(OBJECTS) || path.startsWith(RECORDS);
    for await (const page of this.bucket.pages('')) return !page.every(({ path }) => isOwn(path));
    return false;
  }

  async read(key: string, offsetBytes: number, into: readonly Uint8Array[]): Promise<void> {
    checkKey(key);
    await this.reader.read(key, offsetBytes, into);
  }

  async put(key: string, body: ObjectBody): Promise<ObjectInfo> {
    checkKey(key);
    await upload(this.bucket, OBJECTS + key, body);
    this.reader.forget(key);
    const info = await this.stat(key);
    if (!info) throw new Refusal('unavailable', `${this.bucket.where} took ${key}, but does not have it.`);
    return info;
  }

  async stat(key: string): Promise<ObjectInfo | undefined> {
    checkKey(key);
    const entry = await this.bucket.head(OBJECTS + key);
    return entry && infoOf(entry);
  }

  async *list(prefix: string): AsyncGenerator<ObjectInfo> {
    checkPrefix(prefix);
    for await (const page of this.bucket.pages(OBJECTS + prefix))
      yield* page.map(infoOf).filter(({ key }) => isKey(key));
  }

  async delete(key: string): Promise<void> {
    checkKey(key);
    await this.bucket.delete(OBJECTS + key);
    this.reader.forget(key);
  }

  async putRecord(key: string, value: string): Promise<void> {
    checkKey(key);
    await this.turns.take(key, () => this.bucket.put(RECORDS + key, encodeSmall(Buffer.from(value))));
  }

  async getRecord(key: string): Promise<string | undefined> {
    checkKey(key);
    const pieces = await this.bucket.get(RECORDS + key);
    return pieces && decodeSmall(key, Buffer.concat(pieces)).toString();
  }

  async *listRecords(prefix: string, onDamaged?: (key: string) => void): AsyncGenerator<StoredRecord> {
    checkPrefix(prefix);
    for await (const page of this.bucket.pages(RECORDS + prefix)) {
      const keys = page.map(({ path }) => path.slice(RECORDS.length)).filter(isKey);
      while (keys.length > 0) {
        const batch = keys.splice(0, RECORDS_AT_ONCE).map((key) => listedRecord(this, key, onDamaged));
        yield* (await Promise.all(batch)).filter((record) => record !== undefined);
      }
    }
  }

  async deleteRecord(key: string): Promise<void> {
    checkKey(key);
    await this.turns.take(key, () => this.bucket.delete(RECORDS + key));
  }

  barEarlierRelease(isBarred: boolean): Promise<void> {
    return this.earlierRelease.bar(isBarred);
  }

  async health(): Promise<StorageHealth> {
    const gone = `${this.bucket.where} no longer holds a store.`;
    const problem = await this.bucket.head(MARKER).then((marker) => (marker ? null : gone), messageOf);
    const state = problem === null ? 'healthy' : 'failed';
    return { kind: 's3', state, problem, raid: null, totalBytes: null, freeBytes: null, nodes: [] };
  }

  close(): Promise<void> {
    this.bucket.close();
    return Promise.resolve();
  }
}

/** A file of an impossible size is listed as empty, so that it can still be found and deleted. */
function infoOf({ path, fileBytes, modifiedWallMs }: ListedFile): ObjectInfo {
  return { key: path.slice(OBJECTS.length), sizeBytes: unpaddedSize(fileBytes) ?? 0, modifiedWallMs };
}
