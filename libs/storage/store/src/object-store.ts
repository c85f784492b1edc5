import type { StorageHealth } from '@spancast/contracts';

/** Who needs a read, and by when on this process's clock. */
export interface Urgency {
  /** `spare` is for a reader to whom nothing is promised. */
  readonly priority: 'waiting' | 'read-ahead' | 'spare' | 'background';
  readonly deadlineMs: number;
}

export const BACKGROUND: Urgency = { priority: 'background', deadlineMs: Infinity };

export type ObjectBody = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export interface ObjectInfo {
  readonly key: string;
  readonly sizeBytes: number;
  readonly modifiedWallMs: number;
}

export interface StoredRecord {
  readonly key: string;
  readonly value: string;
}

/** All that the scheduler, and so the edge, needs of a store. */
export interface RangeReader {
  /**
   * Fills the buffers, one after another, with the object's bytes from `offsetBytes`; the range must lie within the
   * object. Once the promise settles nothing writes to the buffers again. Wrong bytes are never returned.
   */
  read(key: string, offsetBytes: number, into: readonly Uint8Array[], urgency: Urgency): Promise<void>;
}

/** What a store can tell of processes of release 0.1, which change it without giving notice. */
export interface EarlierRelease {
  /** How long ago one may last have used the store: 0 while that cannot be ruled out, Infinity for never. */
  lastSeenAgoMs(): Promise<number>;
  /** Takes the operator's word that none is left, where the store cannot see that for itself. */
  forget(): Promise<void>;
}

/**
 * The only source of truth. It holds large immutable objects and small replaceable records, in separate name spaces.
 *
 * A key is segments of `[a-z0-9._-]` joined by `/`, none starting with a dot; no key is a folder of another. A prefix
 * is empty or ends in `/`. A write is all or nothing, and durable when it resolves. Deleting what is absent succeeds.
 * Expected faults are `Refusal`s: `not-found`, `no-space`, and `unavailable` for what is out of reach or damaged.
 */
export interface ObjectStore extends RangeReader {
  /** An object's key is written once. The store is done with each chunk before it asks for the next. */
  put(key: string, body: ObjectBody): Promise<ObjectInfo>;
  stat(key: string): Promise<ObjectInfo | undefined>;
  list(prefix: string): AsyncIterable<ObjectInfo>;
  delete(key: string): Promise<void>;

  /** The last write wins. */
  putRecord(key: string, value: string): Promise<void>;
  getRecord(key: string): Promise<string | undefined>;
  /** In no set order. A damaged record is passed to `onDamaged` and left out. */
  listRecords(prefix: string, onDamaged?: (key: string) => void): AsyncIterable<StoredRecord>;
  deleteRecord(key: string): Promise<void>;

  /** Absent if the store cannot tell. */
  readonly earlierRelease?: EarlierRelease | undefined;
  /** True while no other process can use the store. */
  readonly isExclusive?: boolean | undefined;
  /** Makes release 0.1 refuse to start on the store, or lets it again. Absent where it refuses anyway. */
  barEarlierRelease?(isBarred: boolean): Promise<void>;

  health(): Promise<StorageHealth>;
  close(): Promise<void>;
}
