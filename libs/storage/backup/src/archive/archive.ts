import { createHash } from 'node:crypto';
import { parseJson, Refusal } from '@spancast/contracts';
import { listedRecord, type ObjectInfo, type ObjectStore, streamObject } from '@spancast/store';
import pMap from 'p-map';
import type { ZodType } from 'zod';
import { LABEL_KEY } from '../marks.ts';
import { linesOf } from '../source/listing.ts';
import { byKey, type Contents, copiesPrefix, copyKey, decodeMeta, DIGEST_BYTES, encodeMeta } from './format.ts';
import { identityOf, IndexEntry, indexKey, type IndexRef, Label, shardOf, SHARDS } from './format.ts';
import { LOOSE_COPIES, Snapshot, SNAPSHOT_KEY } from './format.ts';

const DELETES_AT_ONCE = 16;

/**
 * A backup, kept in a store of its own for the sake of whole and durable writes. Its files never change, and only the
 * snapshot says which of them count, so it is whole after any crash. Nothing that is read from it is trusted.
 */
export class Archive {
  constructor(
    private readonly store: ObjectStore,
    /** Its folder or address, for messages. */
    readonly where: string,
  ) {}

  /** Refuses a place that holds a library, or the backup of another than this. It only reads. */
  async checkOwner(libraryId: string): Promise<void> {
    const owner = (await this.meta(LABEL_KEY, Label)) ?? (await this.meta(SNAPSHOT_KEY, Snapshot));
    if (owner?.libraryId === libraryId) return;
    if (owner) throw new Refusal('conflict', `${this.where} is the backup of another library: choose another place.`);
    const taken = new Refusal('conflict', `${this.where} holds something other than a backup: choose an empty place.`);
    for await (const { key } of this.store.listRecords('')) if (!key.startsWith('backup/')) throw taken;
    for await (const { key } of this.store.list('')) if (!/^(copies|indexes)\//.test(key)) throw taken;
  }

  async claim(libraryId: string): Promise<void> {
    await this.checkOwner(libraryId);
    await this.store.putRecord(LABEL_KEY, encodeMeta({ libraryId }));
  }

  async snapshot(): Promise<Snapshot> {
    const [label, snapshot] = [await this.meta(LABEL_KEY, Label), await this.meta(SNAPSHOT_KEY, Snapshot)];
    if (snapshot) return snapshot;
    if (snapshot === null)
      throw new Refusal('invalid', `The backup in ${this.where} is damaged: ${SNAPSHOT_KEY} cannot be read.`);
    if (label === undefined) throw new Refusal('not-found', `There is no backup in ${this.where}.`);
    throw new Refusal(
      'invalid',
      `The backup in ${this.where} is partial: it has no ${SNAPSHOT_KEY}, so it was never finished.`,
    );
  }

  commit(snapshot: Snapshot): Promise<void> {
    return this.store.putRecord(SNAPSHOT_KEY, encodeMeta(snapshot));
  }

  /** The same contents make the same file, which is written only if it is not there and sound. */
  async putIndex(shard: number, { records, objects }: Contents): Promise<IndexRef> {
    const entries = [
      ...records.toSorted(byKey).map(({ key, value }) => ({ key, value })),
      ...objects.toSorted(byKey).map(({ key, sizeBytes, modifiedWallMs }) => ({ key, sizeBytes, modifiedWallMs })),
    ];
    const bytes = Buffer.from(entries.map((entry) => `${JSON.stringify(entry)}\n`).join(''));
    const keys = new Set(records.map(({ key }) => key));
    const isTitle = (key: string): boolean =>
      /^titles\/[^/]+\/title$/.test(key) && !keys.has(key.replace(/title$/, 'tombstone'));
    const index = {
      shard,
      sha256: createHash('sha256').update(bytes).digest('hex'),
      sizeBytes: bytes.length,
      titles: [...keys].filter(isTitle).length,
      records: records.length,
      objects: objects.length,
      objectBytes: objects.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0),
    };
    if (!(await isSound(this.indexBytes(index)))) await this.store.put(indexKey(index), [bytes]);
    return index;
  }

  async index(index: IndexRef): Promise<Contents> {
    const contents: Contents = { records: [], objects: [] };
    for await (const line of linesOf(this.indexBytes(index))) {
      const entry = parseJson(IndexEntry, line);
      if (!entry || shardOf(entry.key) !== index.shard)
        throw new Refusal('invalid', 'It lists what no store can hold.');
      if ('value' in entry) contents.records.push(entry);
      else contents.objects.push(entry);
    }
    return contents;
  }

  /** Tells which objects have a copy of the right length under the prefix. */
  async copiesUnder(prefix: string): Promise<(object: ObjectInfo) => boolean> {
    const sizes = new Map<string, number>();
    for await (const { key, sizeBytes } of this.store.list(prefix)) sizes.set(key, sizeBytes);
    return (object) => sizes.get(copyKey(object)) === object.sizeBytes + DIGEST_BYTES;
  }

  /** A copy ends in its own checksum, so the next run can use what an interrupted one has left. */
  async putCopy(object: ObjectInfo, body: AsyncIterable<Uint8Array>): Promise<void> {
    async function* sealed(): AsyncGenerator<Uint8Array> {
      const hash = createHash('sha256').update(identityOf(object));
      for await (const chunk of body) {
        hash.update(chunk);
        yield chunk;
      }
      yield hash.digest();
    }
    await this.store.put(copyKey(object), sealed());
  }

  /** The object's bytes. If they are wrong, it throws in place of ending. */
  async *copy(object: ObjectInfo): AsyncGenerator<Buffer> {
    const hash = createHash('sha256').update(identityOf(object));
    const trailer: Buffer[] = [];
    let leftBytes = object.sizeBytes;
    for await (const chunk of this.file(copyKey(object), object.sizeBytes + DIGEST_BYTES)) {
      const data = chunk.subarray(0, leftBytes);
      leftBytes -= data.length;
      hash.update(data);
      if (data.length < chunk.length) trailer.push(chunk.subarray(data.length));
      if (data.length > 0) yield data;
    }
    if (!hash.digest().equals(Buffer.concat(trailer))) throw wrongChecksum();
  }

  /** Deletes all that the snapshot does not name, and returns how many bytes that was. */
  async prune({ indexes }: Snapshot, beforeEach: () => void): Promise<number> {
    let freedBytes = 0;
    const keepOnly = async (prefix: string, keys: readonly string[]): Promise<void> => {
      const kept = new Set(keys);
      const unused: ObjectInfo[] = [];
      for await (const file of this.store.list(prefix)) if (!kept.has(file.key)) unused.push(file);
      const remove = async ({ key, sizeBytes }: ObjectInfo): Promise<void> => {
        beforeEach();
        await this.store.delete(key);
        freedBytes += sizeBytes;
      };
      await pMap(unused, remove, { concurrency: DELETES_AT_ONCE });
    };
    await keepOnly('indexes/', indexes.map(indexKey));
    const loose: string[] = [];
    for (let shard = 0; shard < SHARDS; shard++) {
      const index = indexes.find((each) => each.shard === shard);
      const copies = index ? (await this.index(index)).objects.map(copyKey) : [];
      for (const key of copies) if (key.startsWith(LOOSE_COPIES)) loose.push(key);
      await keepOnly(copiesPrefix(shard), copies);
    }
    await keepOnly(LOOSE_COPIES, loose);
    return freedBytes;
  }

  private async *indexBytes(index: IndexRef): AsyncGenerator<Buffer> {
    const hash = createHash('sha256');
    for await (const chunk of this.file(indexKey(index), index.sizeBytes)) {
      hash.update(chunk);
      yield chunk;
    }
    if (hash.digest('hex') !== index.sha256) throw wrongChecksum();
  }

  private async *file(key: string, sizeBytes: number): AsyncGenerator<Buffer> {
    const found = await this.store.stat(key);
    if (!found) throw new Refusal('not-found', `The file objects/${key} is missing.`);
    if (found.sizeBytes !== sizeBytes) throw new Refusal('invalid', `The file objects/${key} has the wrong length.`);
    yield* streamObject(this.store, key, sizeBytes);
  }

  /** Undefined if it is absent, and null if it is damaged. */
  private async meta<Value>(key: string, schema: ZodType<Value>): Promise<Value | null | undefined> {
    let absent: null | undefined;
    const record = await listedRecord(this.store, key, () => (absent = null));
    return record ? (decodeMeta(schema, record.value) ?? null) : absent;
  }
}

/** Whether it can be read to its end. */
export async function isSound(chunks: AsyncIterable<Uint8Array>): Promise<boolean> {
  try {
    for (const reading = chunks[Symbol.asyncIterator](); !(await reading.next()).done;);
    return true;
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

function wrongChecksum(): Refusal {
  return new Refusal('invalid', 'It fails its checksum.');
}
