import { type Indexes, newSampleTableKey, sampleTableFolder, sampleTableStem } from '@spancast/catalogue';
import type { Clock } from '@spancast/clock';
import type { ReadRange } from '@spancast/cmaf';
import {
  readSampleTable,
  readSegmentSamples,
  SAMPLE_TABLE_VERSION,
  type SampleTable,
  SampleTableBuilder,
} from '@spancast/cmaf/plain';
import { type MediaTrack, Refusal } from '@spancast/contracts';
import type { ObjectStore } from '@spancast/store';
import type { Telemetry } from '@spancast/telemetry';
import { KiB, MiB } from '@spancast/units';
import { LRUCache } from 'lru-cache';

/** Tracks whose tables are being made. They take turns, so a short title does not wait for a long one. */
const MAX_BUILDS = 8;
/** For all of them together. */
const READS_AT_ONCE = 8;
const READ_DEADLINE_MS = 2000;
const PAGE_BYTES = 256 * KiB;
const MAX_PAGES_BYTES = 32 * MiB;
/** Over 100 two-hour tracks, or 15 that the store had no room for. */
const MAX_TABLES_BYTES = 32 * MiB;

export interface SampleTablesParts {
  readonly store: ObjectStore;
  readonly indexes: Pick<Indexes, 'of'>;
  readonly clock: Clock;
  readonly telemetry: Pick<Telemetry, 'log'>;
}

interface Found {
  readonly table: SampleTable;
  /** Its key, or all its bytes if the store would not take them. */
  readonly place: string | Buffer;
}

export function notPreparedYet(): Refusal {
  return new Refusal('unavailable', 'This MP4 is not prepared yet. Try again shortly.', { retryAfterSeconds: 10 });
}

/**
 * Each track's sample table: found in the store, or else made from the track's fragments and stored. Making one takes a
 * small read for each segment, so it is shared by all who ask, bounded, and behind every viewer's promise.
 */
export class SampleTables {
  private readonly found: LRUCache<string, Found, { track: MediaTrack }>;
  private readonly pages: LRUCache<string, Buffer, () => Promise<Buffer>>;
  private builds = 0;
  private lastTurn: Promise<unknown> = Promise.resolve();
  private isStopped = false;
  /** Tables whose boxes could not be read. */
  private readonly faulty = new LRUCache<string, true>({ max: 1000 });

  constructor(private readonly parts: SampleTablesParts) {
    this.found = new LRUCache({
      maxSize: MAX_TABLES_BYTES,
      sizeCalculation: ({ table, place }) => table.boxesAtBytes + place.length,
      ignoreFetchAbort: true,
      fetchMethod: (_key, _stale, { context }) => this.find(context.track),
    });
    this.pages = new LRUCache({
      maxSize: MAX_PAGES_BYTES,
      sizeCalculation: (bytes) => bytes.length,
      ignoreFetchAbort: true,
      fetchMethod: (_key, _stale, { context }) => context(),
    });
  }

  async of(track: MediaTrack): Promise<SampleTable> {
    return (await this.fetch(track)).table;
  }

  /** Some of the table's bytes from there on. One that has gone, or is damaged, is made again, with the same bytes. */
  async bytesAt(track: MediaTrack, atBytes: number): Promise<Buffer> {
    const found = await this.fetch(track);
    try {
      return await this.page(found, atBytes);
    } catch {
      if (typeof found.place === 'string') this.faulty.set(found.place, true);
      if (this.found.peek(track.objectKey) === found) this.found.delete(track.objectKey);
      return this.page(await this.fetch(track), atBytes);
    }
  }

  stop(): void {
    this.isStopped = true;
  }

  private fetch(track: MediaTrack): Promise<Found> {
    return this.found.forceFetch(track.objectKey, { context: { track } });
  }

  private async page({ table, place }: Found, atBytes: number): Promise<Buffer> {
    if (typeof place !== 'string') return place.subarray(atBytes, atBytes + PAGE_BYTES);
    const fromBytes = atBytes - (atBytes % PAGE_BYTES);
    const toBytes = Math.min(fromBytes + PAGE_BYTES, table.boxesAtBytes + table.boxesBytes);
    const context = (): Promise<Buffer> => this.reader(place)(fromBytes, toBytes);
    return (await this.pages.forceFetch(`${place}@${fromBytes}`, { context })).subarray(atBytes - fromBytes);
  }

  private async find(track: MediaTrack): Promise<Found> {
    const { store, telemetry } = this.parts;
    const unreadable: string[] = [];
    for await (const { key, sizeBytes } of store.list(sampleTableFolder(track))) {
      if (!key.startsWith(sampleTableStem(track, SAMPLE_TABLE_VERSION))) continue;
      const table = !this.faulty.has(key) && (await readSampleTable(sizeBytes, this.reader(key)).catch(() => false));
      if (typeof table === 'object') return { table, place: key };
      unreadable.push(key);
    }
    if (this.builds >= MAX_BUILDS) throw notPreparedYet();
    this.builds++;
    const bytes = await this.build(track).finally(() => this.builds--);
    const copy: ReadRange = (from, to) => Promise.resolve(Buffer.from(bytes.subarray(from, to)));
    const table = await readSampleTable(bytes.length, copy);
    try {
      const { key } = await store.put(newSampleTableKey(track), [bytes]);
      for (const old of unreadable) await store.delete(old);
      return { table, place: key };
    } catch (err) {
      if (table.boxesAtBytes + bytes.length > MAX_TABLES_BYTES / 2) throw err;
      telemetry.log.warn({ err }, 'The sample table of a plain MP4 could not be stored, and is kept in memory');
      return { table, place: bytes };
    }
  }

  private async build(track: MediaTrack): Promise<Buffer> {
    const index = await this.parts.indexes.of(track);
    const [builder, read, segments] = [new SampleTableBuilder(), this.reader(track.objectKey), [...index.segments()]];
    for (let at = 0; at < segments.length; at += READS_AT_ONCE) {
      if (this.isStopped) throw notPreparedYet();
      const batch = segments.slice(at, at + READS_AT_ONCE);
      const turn = this.lastTurn.then(() => Promise.all(batch.map((segment) => readSegmentSamples(segment, read))));
      this.lastTurn = turn.catch(() => undefined);
      for (const samples of await turn) builder.add(samples, index.timescale);
    }
    return Buffer.concat(builder.finish(index.offsetsBytes));
  }

  private reader(key: string): ReadRange {
    const { store, clock } = this.parts;
    return async (fromBytes, toBytes) => {
      const bytes = Buffer.allocUnsafeSlow(toBytes - fromBytes);
      await store.read(key, fromBytes, [bytes], { priority: 'spare', deadlineMs: clock.nowMs() + READ_DEADLINE_MS });
      return bytes;
    };
  }
}
