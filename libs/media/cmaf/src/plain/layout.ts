import { bisect } from '@spancast/contracts';
import { boxHeader, words, writeBox } from '../boxes.ts';
import { type HeaderPart, MAX_U32, movieHeader, type PlainTrack, sizeOfParts, wide } from './movie-header.ts';

export type { PlainTrack };

/** Raise it with any change to the bytes that the same tracks give, so that no download resumes across the change. */
export const LAYOUT_VERSION = 1;

/** Where some of the file's bytes come from: memory, a track's stored table, or the track itself. */
export type Extent<Track> =
  | { readonly source: 'memory'; readonly bytes: Buffer }
  | { readonly source: 'table' | 'track'; readonly track: Track; readonly fromBytes: number; readonly toBytes: number };

/**
 * An unfragmented MP4 that exists only as a map: `ftyp`, `moov`, and one `mdat` in which the tracks' chunks take turns
 * in order of time. It holds about 20 bytes for each chunk, and nothing for each frame.
 */
export class PlainMp4<Track extends PlainTrack = PlainTrack> {
  readonly sizeBytes: number;
  private readonly header: HeaderPart<Track>[];
  private readonly headerBytes: number;
  // For each chunk of `mdat`: its track, its number there, and where it starts; the last offset is where they end.
  private readonly trackNumbers: Uint8Array;
  private readonly chunkNumbers: Uint32Array;
  private readonly offsetsBytes: Float64Array;

  /** @param tracks The picture, then the sound. */
  constructor(readonly tracks: readonly Track[]) {
    const count = tracks.reduce((sum, { table }) => sum + table.chunkCount, 0);
    this.trackNumbers = new Uint8Array(count);
    this.chunkNumbers = new Uint32Array(count);
    this.offsetsBytes = new Float64Array(count + 1);
    const dataBytes = this.interleave();
    // Offsets of 64 bits, which old players lack, are only for a file that needs them.
    const isLarge = sizeOfParts(this.headerAt(0, false)) + dataBytes > MAX_U32;
    this.headerBytes = sizeOfParts(this.headerAt(0, isLarge));
    this.header = this.headerAt(this.headerBytes, isLarge);
    this.sizeBytes = this.headerBytes + dataBytes;
  }

  /** About how much memory it takes, with its tracks' tables. */
  get heldBytes(): number {
    const ofTracks = this.tracks.reduce((sum, { table, index }) => sum + table.boxesAtBytes + index.init.length, 0);
    return ofTracks + 21 * this.offsetsBytes.length;
  }

  /** Bytes [fromBytes, toBytes) of the file, in order. None is empty. */
  *extents(fromBytes: number, toBytes: number): Generator<Extent<Track>> {
    const within = (atBytes: number, sizeBytes: number): [number, number] => [
      Math.max(0, fromBytes - atBytes),
      Math.min(sizeBytes, toBytes - atBytes),
    ];
    let atBytes = 0;
    for (const part of this.header) {
      const sizeBytes = sizeOfParts([part]);
      const [from, to] = within(atBytes, sizeBytes);
      atBytes += sizeBytes;
      if (from >= to) continue;
      if ('table' in part) {
        const { boxesAtBytes } = part.table;
        yield { source: 'table', track: part, fromBytes: boxesAtBytes + from, toBytes: boxesAtBytes + to };
      } else yield { source: 'memory', bytes: part.subarray(from, to) };
    }
    for (let place = this.placeAt(fromBytes); this.startOf(place) < toBytes; place++) {
      const track = this.trackAt(place);
      if (!track) return;
      const chunk = track.table.chunk(this.chunkNumbers[place] ?? 0);
      const [from, to] = within(this.startOf(place), chunk.sizeBytes);
      if (from < to) yield { source: 'track', track, fromBytes: chunk.fromBytes + from, toBytes: chunk.fromBytes + to };
    }
  }

  /** About when this byte of the file plays. */
  secondsAt(atBytes: number): number {
    const place = this.placeAt(atBytes);
    const track = this.trackAt(place);
    return track ? track.table.chunk(this.chunkNumbers[place] ?? 0).ticks / track.index.timescale : 0;
  }

  /** Returns the size of all chunks. */
  private interleave(): number {
    const cursors = this.tracks.map((track, number) => ({ track, number, next: 0 }));
    const secondsOf = ({ track: { table, index }, next }: (typeof cursors)[number]): number =>
      next < table.chunkCount ? table.chunk(next).ticks / index.timescale : Infinity;
    let atBytes = 0;
    for (let place = 0; place < this.trackNumbers.length; place++) {
      const cursor = cursors.reduce((earliest, other) => (secondsOf(other) < secondsOf(earliest) ? other : earliest));
      this.trackNumbers[place] = cursor.number;
      this.chunkNumbers[place] = cursor.next;
      this.offsetsBytes[place + 1] = atBytes += cursor.track.table.chunk(cursor.next++).sizeBytes;
    }
    return atBytes;
  }

  /** All that comes before the first chunk, were that at `dataAtBytes`. */
  private headerAt(dataAtBytes: number, isLarge: boolean): HeaderPart<Track>[] {
    const chunkOffsetsOf = (track: Track): Buffer => {
      const offsets = Buffer.allocUnsafe(track.table.chunkCount * (isLarge ? 8 : 4));
      for (let place = 0, at = 0; at < offsets.length; place++) {
        if (this.trackAt(place) !== track) continue;
        const [high, low] = wide(dataAtBytes + (this.offsetsBytes[place] ?? 0));
        at = offsets.writeUInt32BE(low, isLarge ? offsets.writeUInt32BE(high, at) : at);
      }
      return writeBox(isLarge ? 'co64' : 'stco', words(0, track.table.chunkCount), offsets);
    };
    const dataBytes = this.offsetsBytes.at(-1) ?? 0;
    const mdat = isLarge
      ? Buffer.concat([words(1), Buffer.from('mdat'), words(...wide(16 + dataBytes))])
      : boxHeader('mdat', Math.min(dataBytes, MAX_U32 - 8));
    return [...movieHeader(this.tracks, chunkOffsetsOf), mdat];
  }

  /** The chunk that holds this byte, or the nearest. */
  private placeAt(atBytes: number): number {
    return bisect(this.trackNumbers.length - 1, (place) => this.startOf(place + 1) > atBytes);
  }

  private startOf(place: number): number {
    return this.headerBytes + (this.offsetsBytes[place] ?? Infinity);
  }

  private trackAt(place: number): Track | undefined {
    return this.tracks[this.trackNumbers[place] ?? -1];
  }
}
