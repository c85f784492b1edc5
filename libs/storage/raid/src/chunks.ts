import { crc32 as crc32OfText } from 'node:zlib';
import { crc32 } from '@spancast/native';

// On disk a unit is a run of frames: 4 bytes of format, a CRC-32, and one chunk of data. The CRC also covers the
// chunk's address, which is not stored, so good bytes in the wrong place fail like bad ones.

const FORMAT = Buffer.from('SCU1').readUInt32BE();
export const FRAME_HEADER_BYTES = 8;

/** Consecutive chunks of one unit. A damaged chunk is a hole. */
export type Chunks = (Buffer | undefined)[];

/** Is shown each good chunk of a range once, with its index in the range. The bytes are good only until it returns. */
export type ChunkVisitor = (index: number, chunk: Buffer) => void;

/** Consecutive chunks of one unit, as they should be. */
export interface ChunkLayout {
  /** Names the unit among all units of all objects. */
  readonly unit: string;
  readonly firstChunk: number;
  readonly lengths: readonly number[];
}

export function framedLength({ lengths }: ChunkLayout): number {
  return lengths.reduce((sum, length) => sum + FRAME_HEADER_BYTES + length, 0);
}

/** A hole is written as a frame that fails its check. */
export function frame(layout: ChunkLayout, chunks: Chunks): Buffer {
  const frames = Buffer.alloc(framedLength(layout));
  let at = 0;
  layout.lengths.forEach((length, index) => {
    const chunk = chunks[index];
    if (chunk) {
      frames.writeUInt32BE(FORMAT, at);
      frames.writeUInt32BE(checksum(layout, index, chunk), at + 4);
      frames.set(chunk, at + FRAME_HEADER_BYTES);
    }
    at += FRAME_HEADER_BYTES + length;
  });
  return frames;
}

/** Shows each chunk that passes its check, while it is still in the processor's cache. Returns how many fail. */
export function unframe(layout: ChunkLayout, frames: Buffer, visit: ChunkVisitor): number {
  let [end, failures] = [0, 0];
  layout.lengths.forEach((length, index) => {
    const at = end;
    end += FRAME_HEADER_BYTES + length;
    const chunk = frames.subarray(at + FRAME_HEADER_BYTES, end);
    const isFramed = end <= frames.length && frames.readUInt32BE(at) === FORMAT;
    if (isFramed && frames.readUInt32BE(at + 4) === checksum(layout, index, chunk)) visit(index, chunk);
    else failures++;
  });
  return failures;
}

/** Copies of the chunks that `read` shows. */
export async function collect({ lengths }: ChunkLayout, read: (visit: ChunkVisitor) => Promise<void>): Promise<Chunks> {
  const chunks: Chunks = lengths.map(() => undefined);
  await read((index, chunk) => (chunks[index] = Buffer.from(chunk)));
  return chunks;
}

export function isWhole(chunks: Chunks): chunks is Buffer[] {
  return !chunks.includes(undefined);
}

function checksum({ unit, firstChunk }: ChunkLayout, index: number, chunk: Buffer): number {
  return crc32(chunk, crc32OfText(`${unit}/${firstChunk + index}`));
}
