import { hash } from 'node:crypto';
import { within } from '@spancast/clock';
import { LAYOUT_VERSION, PlainMp4, type PlainTrack } from '@spancast/cmaf/plain';
import { type ByteSink, type Edges, type MediaTrack, Refusal, trackRef } from '@spancast/contracts';
import { MiB } from '@spancast/units';
import { LRUCache } from 'lru-cache';
import type { ByteRange } from '../conditions.ts';
import { notPreparedYet, SampleTables, type SampleTablesParts } from './sample-tables.ts';
import { TrackReader, type TrackReaderParts } from './track-reader.ts';

/** About 50 two-hour films. */
const MAX_LAYOUTS_BYTES = 64 * MiB;
/** Being laid out at once, which takes a few reads each even from stored tables. */
const MAX_PREPARING = 64;
/** Less than most proxies wait for an answer. The work goes on after it. */
const MAX_PREPARE_MS = 25_000;
/** Each holds a piece of each track. */
const MAX_ANSWERS = 1000;
/** When there are that many, one whose reader has taken nothing for this long makes room. */
const STUCK_MS = 2000;

export type Mp4File = PlainMp4<PlainTrack & { readonly stored: MediaTrack }>;

export interface Mp4Reader extends Pick<TrackReaderParts, 'viewer' | 'check'> {
  readonly titleId: string;
}

/** The same for the same bytes, in every process. */
export function identityOf(tracks: readonly MediaTrack[]): string {
  return hash('sha256', [LAYOUT_VERSION, ...tracks.map(({ objectKey }) => objectKey)].join(' ')).slice(0, 20);
}

/** Lays out plain MP4s, and sends ranges of them. */
export class Mp4Files {
  private readonly tables: SampleTables;
  private readonly layouts: LRUCache<string, Mp4File, readonly MediaTrack[]>;
  private preparing = 0;
  private answers = 0;
  /** Since when each answer has waited for its reader, the longest first. */
  private readonly writing = new Map<ByteSink, number>();

  constructor(private readonly parts: SampleTablesParts & { readonly edges: Edges }) {
    this.tables = new SampleTables(parts);
    this.layouts = new LRUCache({
      maxSize: MAX_LAYOUTS_BYTES,
      sizeCalculation: (file) => file.heldBytes,
      ignoreFetchAbort: true,
      fetchMethod: (_key, _stale, { context }) => this.layOut(context),
    });
  }

  async of(tracks: readonly MediaTrack[]): Promise<Mp4File> {
    const laidOut = this.layouts.forceFetch(identityOf(tracks), { context: tracks });
    const file = await within(this.parts.clock, MAX_PREPARE_MS, laidOut);
    if (!file) throw notPreparedYet();
    return file;
  }

  async send(file: Mp4File, range: ByteRange, reader: Mp4Reader, sink: ByteSink): Promise<void> {
    if (this.answers >= MAX_ANSWERS) this.makeRoom();
    this.answers++;
    try {
      for await (const chunks of this.read(file, range, reader)) if (chunks.length > 0) await this.write(chunks, sink);
    } finally {
      this.answers--;
    }
  }

  stop(): void {
    this.tables.stop();
  }

  private async layOut(tracks: readonly MediaTrack[]): Promise<Mp4File> {
    if (this.preparing >= MAX_PREPARING) throw notPreparedYet();
    const load = async (stored: MediaTrack): Promise<Mp4File['tracks'][number]> => {
      const [index, table] = await Promise.all([this.parts.indexes.of(stored), this.tables.of(stored)]);
      return { stored, index, table };
    };
    this.preparing++;
    return new PlainMp4(await Promise.all(tracks.map(load)).finally(() => this.preparing--));
  }

  /** Gives all that is at hand before each read, which may write over it. */
  private async *read(file: Mp4File, range: ByteRange, reader: Mp4Reader): AsyncGenerator<Buffer[]> {
    const { edges, clock } = this.parts;
    const { titleId, viewer, check } = reader;
    const readers = new Map<MediaTrack, TrackReader>();
    const atHand: Buffer[] = [];
    let leftBytes = range.toBytes - range.fromBytes;
    const take = (bytes: Buffer): number => {
      atHand.push(bytes);
      leftBytes -= bytes.length;
      return bytes.length;
    };
    for (const extent of file.extents(range.fromBytes, range.toBytes)) {
      if (extent.source === 'memory') {
        take(extent.bytes);
        continue;
      }
      const { stored, index } = extent.track;
      for (let atBytes = extent.fromBytes; atBytes < extent.toBytes;) {
        let bytes: Buffer | undefined;
        if (extent.source === 'table') {
          bytes = await this.tables.bytesAt(stored, atBytes);
          yield atHand.splice(0);
          await check();
        } else {
          const track =
            readers.get(stored) ?? new TrackReader({ edges, clock, viewer, check }, trackRef(titleId, stored), index);
          readers.set(stored, track);
          while (!(bytes = track.heldAt(atBytes))) {
            yield atHand.splice(0);
            await track.advance(atBytes, atBytes + leftBytes);
          }
        }
        atBytes += take(bytes.subarray(0, extent.toBytes - atBytes));
      }
    }
    yield atHand;
  }

  private write(chunks: readonly Buffer[], sink: ByteSink): Promise<void> {
    this.writing.set(sink, this.parts.clock.nowMs());
    return new Promise((resolve, reject) => {
      sink.write(chunks, (error) => {
        this.writing.delete(sink);
        if (error) reject(error);
        else resolve();
      });
    });
  }

  private makeRoom(): void {
    const full = new Refusal('unavailable', 'Too many MP4s are being sent.', { retryAfterSeconds: 5 });
    const [[sink, sinceMs] = [undefined, Infinity]] = this.writing;
    if (!sink || this.parts.clock.nowMs() - sinceMs < STUCK_MS) throw full;
    sink.abort(full);
  }
}
