import { Refusal } from '@spancast/contracts';
import { words } from '../boxes.ts';
import type { ReadRange } from '../read-moof.ts';

// Big-endian: magic, then version, chunk count and the size of the boxes as u32; for each chunk an offset and a time,
// both f64, and a size as u32; then the boxes, as they go into `stbl`.
const MAGIC = 'SPST';
export const SAMPLE_TABLE_VERSION = 1;
const HEADER_BYTES = 16;
const CHUNK_BYTES = 20;

/** Samples that lie end to end in a track's object, and stay together in the MP4. */
export interface Chunk {
  readonly fromBytes: number;
  readonly sizeBytes: number;
  /** When the first is decoded. */
  readonly ticks: number;
}

/** The part of a stored table that is held in memory. Its boxes, which have several words for each frame, are not. */
export class SampleTable {
  constructor(
    private readonly chunks: Buffer,
    readonly boxesBytes: number,
  ) {}

  get chunkCount(): number {
    return this.chunks.length / CHUNK_BYTES;
  }

  /** Where the boxes start in the stored table. */
  get boxesAtBytes(): number {
    return HEADER_BYTES + this.chunks.length;
  }

  chunk(number: number): Chunk {
    const [{ chunks }, at] = [this, number * CHUNK_BYTES];
    return {
      fromBytes: chunks.readDoubleBE(at),
      ticks: chunks.readDoubleBE(at + 8),
      sizeBytes: chunks.readUInt32BE(at + 16),
    };
  }
}

/** All that comes before the boxes. */
export function encodeTableHead(chunks: readonly Chunk[], boxesBytes: number): Buffer {
  const bytes = Buffer.alloc(HEADER_BYTES + chunks.length * CHUNK_BYTES);
  words(SAMPLE_TABLE_VERSION, chunks.length, boxesBytes).copy(bytes, bytes.write(MAGIC, 'latin1'));
  let at = HEADER_BYTES;
  for (const { fromBytes, ticks, sizeBytes } of chunks) {
    at = bytes.writeUInt32BE(sizeBytes, bytes.writeDoubleBE(ticks, bytes.writeDoubleBE(fromBytes, at)));
  }
  return bytes;
}

export async function readSampleTable(sizeBytes: number, read: ReadRange): Promise<SampleTable> {
  const refuse = (why: string): Refusal => new Refusal('unavailable', `A sample table ${why}.`);
  const header = sizeBytes >= HEADER_BYTES && (await read(0, HEADER_BYTES));
  if (!header || header.toString('latin1', 0, 4) !== MAGIC) throw refuse('has no header');
  const [version, count, boxesBytes] = [header.readUInt32BE(4), header.readUInt32BE(8), header.readUInt32BE(12)];
  if (version !== SAMPLE_TABLE_VERSION) throw refuse(`has format ${version}, which needs a newer Spancast`);
  const boxesAtBytes = HEADER_BYTES + count * CHUNK_BYTES;
  if (count === 0 || sizeBytes !== boxesAtBytes + boxesBytes) throw refuse('is not as long as its header says');
  return new SampleTable(await read(HEADER_BYTES, boxesAtBytes), boxesBytes);
}
