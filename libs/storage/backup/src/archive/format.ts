import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { parseJson, Refusal } from '@spancast/contracts';
import type { ObjectInfo, StoredRecord } from '@spancast/store';
import { GiB } from '@spancast/units';
import { z } from 'zod';
import { titleIdOf } from '../keys.ts';
import { ObjectEntry, RecordEntry } from '../source/listing.ts';

export const FORMAT = 1;
/** A library is dealt with one shard at a time, which is all of it that is in memory. */
export const SHARDS = 64;
export const SNAPSHOT_KEY = 'backup/snapshot';
/** Of objects that belong to no title. */
export const LOOSE_COPIES = 'copies/other/';
export const DIGEST_BYTES = 32;
const MAX_INDEX_BYTES = GiB;

const Count = z.int().nonnegative();

export const Label = z.object({ libraryId: z.string() });

const IndexRef = z.object({
  shard: Count.lt(SHARDS),
  sha256: z.string().regex(/^[0-9a-f]{64}$/),
  sizeBytes: Count.max(MAX_INDEX_BYTES),
  titles: Count,
  records: Count,
  objects: Count,
  objectBytes: Count,
});
export type IndexRef = z.infer<typeof IndexRef>;

/** Writing this makes a backup whole. */
export const Snapshot = z.object({
  id: z.string(),
  libraryId: z.string(),
  startedWallMs: z.number().min(0).max(8.64e15),
  indexes: z.array(IndexRef).max(SHARDS),
});
export type Snapshot = z.infer<typeof Snapshot>;

export const IndexEntry = z.union([RecordEntry, ObjectEntry]);

/** What one shard of a library holds. */
export interface Contents {
  readonly records: StoredRecord[];
  readonly objects: ObjectInfo[];
}

export function encodeMeta(value: object): string {
  return JSON.stringify({ format: FORMAT, ...value });
}

/** Undefined if it is damaged. */
export function decodeMeta<Value>(schema: z.ZodType<Value>, text: string): Value | undefined {
  const format = parseJson(z.object({ format: z.int() }), text)?.format;
  if (format !== undefined && format > FORMAT) {
    throw new Refusal('conflict', `This backup is in format ${format}, from a newer Spancast: upgrade.`);
  }
  return format === FORMAT ? parseJson(schema, text) : undefined;
}

/** All of a title is in one shard. */
export function shardOf(key: string): number {
  return crc32(titleIdOf(key) ?? key) % SHARDS;
}

export function indexKey({ sha256 }: IndexRef): string {
  return `indexes/${sha256}`;
}

export function copiesPrefix(shard: number): string {
  return `copies/${shard}/`;
}

/** An object that is written again under its key has another name here, and so does not replace its earlier copy. */
export function copyKey(object: ObjectInfo): string {
  const prefix = titleIdOf(object.key) === null ? LOOSE_COPIES : copiesPrefix(shardOf(object.key));
  return prefix + createHash('sha256').update(identityOf(object)).digest('hex');
}

export function identityOf({ key, sizeBytes, modifiedWallMs }: ObjectInfo): string {
  return `${key} ${sizeBytes} ${modifiedWallMs}\n`;
}

export function byKey(a: { key: string }, b: { key: string }): number {
  return a.key < b.key ? -1 : Number(a.key > b.key);
}
