import { Refusal } from '@spancast/contracts';
import type { Urgency } from '@spancast/store';
import { KiB, MiB } from '@spancast/units';
import { z } from 'zod';
import { Charter } from './charter.ts';
import { Id } from './id.ts';
import { PARTITIONS } from './partitions.ts';
import { MAX_DISKS_PER_NODE, Roster } from './roster.ts';

/** The newest format of an array that this release knows. */
export const ARRAY_FORMAT = 2;

/** The most that one read or write of a shard may move. */
export const MAX_TRANSFER_BYTES = 2 * MiB;
export const MAX_PAGE_ENTRIES = 2000;
/** A page of records ends with the entry that takes it past this. */
export const PAGE_BYTES = MiB;
/** A disk with less room than this takes no more units, so that records, and so deletes, can still be written. */
export const RESERVED_BYTES = 64 * MiB;
/** Shards are kept and listed by the first digit of their name. */
export const BUCKETS = Array.from({ length: 16 }, (_, digit) => digit.toString(16));

const Key = z.string().max(2 * KiB);
const Bytes = z.int().nonnegative();

/**
 * One version of a record. A null value says that it was deleted. A revision replaces a version but keeps its rank, so
 * it can never undo a later write.
 */
export const RecordEntry = z.object({
  key: Key,
  version: z.int(),
  writer: Id,
  revision: z.int().optional(),
  value: z.string().nullable(),
});
export type RecordEntry = z.infer<typeof RecordEntry>;

export function isNewer(entry: RecordEntry, than: RecordEntry | undefined): boolean {
  if (entry.version !== than?.version) return !than || entry.version > than.version;
  return entry.writer === than.writer ? (entry.revision ?? 0) > (than.revision ?? 0) : entry.writer > than.writer;
}

export const SHARD_NAME = /^[0-9a-f]{16}-\d{1,2}-\d{1,2}$/;
/** All that one disk holds of one object. It is a draft until it is committed. */
export const Shard = z.object({ disk: Id, name: z.string().regex(SHARD_NAME) });
export type Shard = z.infer<typeof Shard>;

const ShardInfo = z.object({ name: z.string(), isDraft: z.boolean(), sizeBytes: Bytes, ageMs: z.number() });
export type ShardInfo = z.infer<typeof ShardInfo>;

const DiskStatus = z.object({
  id: Id.nullable(),
  /** Null on a blank disk. */
  array: Id.nullable(),
  path: z.string(),
  /** Null on a working disk. */
  problem: z.string().nullable(),
  /** A read is taking far longer than a busy disk would. */
  stalled: z.boolean(),
  totalBytes: z.number(),
  freeBytes: z.number(),
});
export type DiskStatus = z.infer<typeof DiskStatus>;

const Replica = z.object({
  /** False if this copy of the records may have lost some that it had acknowledged. */
  complete: z.boolean(),
  /** Changes whenever such a loss may have happened. */
  epoch: Id,
  /** Equal for equal sets of versions. */
  digest: z.number(),
});
export type Replica = z.infer<typeof Replica>;

const ArrayStatus = z.object({
  roster: Roster,
  records: Replica.nullable(),
  /** Of each partition. */
  digests: z.array(z.number()).optional(),
});
export type ArrayStatus = z.infer<typeof ArrayStatus>;

const NodeStatus = z.object({
  /** The newest that it knows. A node of release 0.1 does not say. */
  format: z.int().optional(),
  domain: z.string().max(63).optional(),
  disks: z.array(DiskStatus).max(MAX_DISKS_PER_NODE),
  /** One, unless a foreign disk has been put in. */
  arrays: z.array(ArrayStatus),
});
export type NodeStatus = z.infer<typeof NodeStatus>;

/** The roster is null if it is the one that the caller knows, so that a probe is small in an array of any size. */
const BriefStatus = NodeStatus.extend({ arrays: z.array(ArrayStatus.extend({ roster: Roster.nullable() })) });

/** A call about records is refused with `conflict` unless it names the epoch of the node's charter. */
const OfRecords = z.object({ array: Id, charter: z.int().optional() });
const Partitions = z.array(z.int()).max(PARTITIONS.length);

const Done = z.object({});
const Entries = z.array(RecordEntry).max(MAX_PAGE_ENTRIES);

/** What a node can be asked, besides reading and writing shards. A call that is repeated does no harm. */
export const NODE_CALLS = {
  /** From memory, unless `check` has the node look at its disks first. */
  status: {
    request: z.object({ check: z.boolean(), format: z.int().optional(), knownRoster: Id.optional() }),
    answer: BriefStatus,
  },
  enrol: { request: Roster, answer: NodeStatus },
  /** As `enrol`, without the seats. It does nothing unless the node's own seats give a roster of that digest. */
  adopt: { request: z.object({ array: Id, charter: Charter, digest: Id }), answer: Done },

  commitShard: { request: Shard.extend({ sizeBytes: Bytes }), answer: Done },
  removeShard: { request: Shard.extend({ isDraft: z.boolean() }), answer: Done },
  listShards: {
    request: z.object({ disk: Id, bucket: z.enum(BUCKETS) }),
    answer: z.object({ shards: z.array(ShardInfo) }),
  },

  /**
   * The first page of keys in [from, to). Every write begins with this call too, and release 0.1 leaves out
   * `givesNotice`, so a node knows how long ago that release last used it. A node of that release does not say.
   */
  readRecords: {
    request: OfRecords.extend({
      from: Key,
      to: Key,
      partitions: Partitions.optional(),
      digestOnly: z.boolean(),
      /** Deletions then count in the digest, but are not sent and do not fill the page. */
      liveOnly: z.boolean().optional(),
      givesNotice: z.boolean().optional(),
    }),
    answer: Replica.extend({ entries: Entries, more: z.boolean(), earlierReleaseAgoMs: z.number().optional() }),
  },
  /** Keeps each entry that is newer than the one held, durably. */
  writeRecords: { request: OfRecords.extend({ entries: Entries }), answer: Done },
  /** Declares the copy complete, unless its epoch has changed. */
  confirmRecords: { request: OfRecords.extend({ epoch: Id }), answer: Done },
  /** Reads the records back from each disk and mends them; forgets those partitions' deletions before a version. */
  scrubRecords: {
    request: OfRecords.extend({ forgetBeforeVersion: z.int(), partitions: Partitions.optional() }),
    answer: z.object({ repaired: z.int() }),
  },
};

export type CallName = keyof typeof NODE_CALLS;
export type RequestOf<Name extends CallName> = z.infer<(typeof NODE_CALLS)[Name]['request']>;
export type AnswerOf<Name extends CallName> = z.infer<(typeof NODE_CALLS)[Name]['answer']>;

export interface ShardRead extends Shard {
  readonly offsetBytes: number;
  readonly lengthBytes: number;
  readonly urgency: Urgency;
  /** From the disk itself, past the node's cache. */
  readonly uncached: boolean;
}

export interface ShardWrite extends Shard {
  /**
   * `append` starts or extends a draft, leaving no gap. A shard's name decides its bytes, so two rebuilds may write one
   * draft at once. `mend` overwrites part of a committed shard, durably.
   */
  readonly mode: 'append' | 'mend';
  readonly offsetBytes: number;
  readonly bytes: Uint8Array;
}

/** Bytes in a node's own memory, in order. They stay as they are until `release`, which is called once. */
export interface Loan {
  readonly parts: readonly Uint8Array[];
  release(): void;
}

/**
 * A storage node. It knows nothing of stripes, checksums or other nodes. It refuses with `unavailable` for a failed
 * disk, `not-found` for a shard that is absent or cut short, and `conflict` for bytes that a working disk cannot read.
 */
export interface NodePort {
  call<Name extends CallName>(name: Name, request: RequestOf<Name>): Promise<AnswerOf<Name>>;
  read(request: ShardRead): Promise<Loan>;
  write(request: ShardWrite): Promise<void>;
}

/** A node, as a reader reaches it. */
export interface NodeConnection extends Omit<NodePort, 'read'> {
  /** Shows `use` the bytes, which are good only until it returns. */
  read<Result>(request: ShardRead, use: (bytes: Buffer) => Result): Promise<Result>;
  /** Abandons the requests under way. Later ones connect anew. */
  hangUp(): void;
}

/** No answer came, as opposed to a refusal by the node. */
export class Unreachable extends Refusal {
  constructor(url: string, why: string) {
    super('unavailable', `The storage node at ${url} ${why}.`);
  }
}
