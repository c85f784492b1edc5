import { hash } from 'node:crypto';
import { bisect } from '@spancast/contracts';
import { isNewer, MAX_PAGE_ENTRIES, PAGE_BYTES, type RecordEntry, type RequestOf } from '../node-port.ts';
import { partitionOf, PARTITIONS } from '../partitions.ts';

const DIGEST_RANGE = 2 ** 48;

export type PageRequest = Pick<RequestOf<'readRecords'>, 'from' | 'to' | 'partitions' | 'liveOnly'>;

interface RecordRow {
  entry: RecordEntry;
  digest: number;
  readonly partition: number;
}

/** The newest version of each record, in memory and in key order. */
export class RecordTable {
  /** For each partition, the sum of a hash of each version held. */
  readonly digests = PARTITIONS.map(() => 0);
  private readonly byKey = new Map<string, RecordRow>();
  private rows: RecordRow[] = [];
  private kept: ReadonlySet<number> = new Set(PARTITIONS);

  get size(): number {
    return this.rows.length;
  }

  get digest(): number {
    return this.digests.reduce(add);
  }

  keeps({ key }: RecordEntry): boolean {
    return this.kept.has(partitionOf(key));
  }

  lacks(entry: RecordEntry): boolean {
    return isNewer(entry, this.byKey.get(entry.key)?.entry);
  }

  holds({ key, version, writer, revision }: RecordEntry): boolean {
    const held = this.byKey.get(key)?.entry;
    return held?.version === version && held.writer === writer && held.revision === revision;
  }

  absorb(entries: readonly RecordEntry[]): void {
    const added: RecordRow[] = [];
    for (const entry of entries) {
      const old = this.byKey.get(entry.key);
      const row = old ?? { entry, digest: 0, partition: partitionOf(entry.key) };
      if (!isNewer(entry, old?.entry) || !this.kept.has(row.partition)) continue;
      row.entry = entry;
      this.setDigest(row, digestOf(entry));
      if (old) continue;
      this.byKey.set(entry.key, row);
      added.push(row);
    }
    if (added.length > MAX_PAGE_ENTRIES) {
      this.rows = this.rows.concat(added).sort((a, b) => (a.entry.key < b.entry.key ? -1 : 1));
    } else for (const row of added) this.rows.splice(this.indexOf(row.entry.key), 0, row);
  }

  /** Drops the records of all other partitions, and takes no more of them. Returns whether there were any. */
  keepOnly(partitions: ReadonlySet<number>): boolean {
    this.kept = partitions;
    return this.drop(({ partition }) => !partitions.has(partition));
  }

  /** Returns whether there were any. */
  forgetDeletionsBefore(version: number, partitions: readonly number[] = PARTITIONS): boolean {
    return this.drop(
      (row) => row.entry.value === null && row.entry.version < version && partitions.includes(row.partition),
    );
  }

  /** The first entries with keys in [from, to). */
  page({ from, to, partitions, liveOnly }: PageRequest): { entries: RecordEntry[]; digest: number; more: boolean } {
    const wanted = partitions && new Set(partitions);
    const entries: RecordEntry[] = [];
    let [digest, bytes] = [0, 0];
    for (let at = this.indexOf(from), end = this.indexOf(to); at < end; at++) {
      const row = this.rows[at];
      if (!row || wanted?.has(row.partition) === false) continue;
      if (entries.length === MAX_PAGE_ENTRIES || bytes >= PAGE_BYTES) return { entries, digest, more: true };
      if (!liveOnly || row.entry.value !== null) entries.push(row.entry);
      digest = add(digest, row.digest);
      bytes += row.entry.value?.length ?? 0;
    }
    return { entries, digest, more: false };
  }

  *batches(): Generator<RecordEntry[]> {
    let batch: RecordEntry[] = [];
    for (const { entry } of this.byKey.values()) {
      if (batch.push(entry) < MAX_PAGE_ENTRIES) continue;
      yield batch;
      batch = [];
    }
    yield batch;
  }

  private drop(isUnwanted: (row: RecordRow) => boolean): boolean {
    const unwanted = this.rows.filter(isUnwanted);
    for (const row of unwanted) {
      this.byKey.delete(row.entry.key);
      this.setDigest(row, 0);
    }
    if (unwanted.length > 0) this.rows = this.rows.filter((row) => !isUnwanted(row));
    return unwanted.length > 0;
  }

  private setDigest(row: RecordRow, digest: number): void {
    this.digests[row.partition] = add(this.digests[row.partition] ?? 0, DIGEST_RANGE + digest - row.digest);
    row.digest = digest;
  }

  /** Of the first key that is not before this one. */
  private indexOf(key: string): number {
    return bisect(this.rows.length, (at) => (this.rows[at]?.entry.key ?? key) >= key);
  }
}

function digestOf({ key, version, writer, revision }: RecordEntry): number {
  return parseInt(hash('sha256', `${key} ${version} ${writer}${revision ?? ''}`).slice(0, 12), 16);
}

function add(a: number, b: number): number {
  return (a + b) % DIGEST_RANGE;
}
