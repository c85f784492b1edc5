import { Refusal } from '@spancast/contracts';
import { MiB } from '@spancast/units';

export const BOX_HEADER_BYTES = 8;
/** FFmpeg is asked for a fragment each second, so this allows 2 Gbit/s. */
const MAX_BOX_BYTES = 256 * MiB;

/** ISO/IEC 14496-12 §4.2. */
export interface Box {
  readonly type: string;
  /** With its header. */
  readonly bytes: Buffer;
  readonly body: Buffer;
}

export function malformed(why: string): Refusal {
  return new Refusal('invalid', `The MP4 stream ${why}.`);
}

/** The body of the first box at a path of types, each inside the last. */
export function findBox(bytes: Buffer, ...[type, ...rest]: string[]): Buffer {
  if (type === undefined) return bytes;
  for (const box of boxesIn(bytes)) if (box.type === type) return findBox(box.body, ...rest);
  throw malformed(`has no ${type} box`);
}

export function* boxesIn(bytes: Buffer): Generator<Box> {
  for (let at = 0; at + BOX_HEADER_BYTES <= bytes.length;) {
    const end = at + sizeOf(bytes.subarray(at));
    if (end > bytes.length) throw malformed('has a box that overruns its parent');
    yield asBox(bytes.subarray(at, end));
    at = end;
  }
}

/** The top-level boxes of a stream, holding one at a time. */
export async function* readBoxes(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  allocate = (sizeBytes: number): Buffer => Buffer.allocUnsafe(sizeBytes),
): AsyncGenerator<Box> {
  let bytes: Buffer = Buffer.alloc(BOX_HEADER_BYTES);
  let filled = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length;) {
      const copied = chunk.copy(bytes, filled, at);
      at += copied;
      filled += copied;
      if (filled === BOX_HEADER_BYTES) {
        const header = bytes;
        bytes = allocate(sizeOf(header));
        header.copy(bytes);
      }
      if (filled < bytes.length) continue;
      yield asBox(bytes);
      bytes = Buffer.alloc(BOX_HEADER_BYTES);
      filled = 0;
    }
  }
  if (filled > 0) throw malformed('ends inside a box');
}

export function writeBox(type: string, ...contents: Buffer[]): Buffer {
  const body = Buffer.concat(contents);
  return Buffer.concat([boxHeader(type, body.length), body]);
}

export function boxHeader(type: string, bodyBytes: number): Buffer {
  return Buffer.concat([words(BOX_HEADER_BYTES + bodyBytes), Buffer.from(type, 'latin1')]);
}

/** Big-endian, 32 bits each. */
export function words(...values: number[]): Buffer {
  const bytes = Buffer.allocUnsafe(4 * values.length);
  values.forEach((value, number) => bytes.writeUInt32BE(value, 4 * number));
  return bytes;
}

/** Runs a parser whose reads may pass the end of a box. */
export function withinBounds<Result>(parse: () => Result): Result {
  try {
    return parse();
  } catch (error) {
    throw error instanceof RangeError ? malformed('has a box that is too short') : error;
  }
}

function sizeOf(header: Buffer): number {
  const sizeBytes = header.readUInt32BE(0);
  if (sizeBytes < BOX_HEADER_BYTES || sizeBytes > MAX_BOX_BYTES) throw malformed(`has a box of ${sizeBytes} bytes`);
  return sizeBytes;
}

function asBox(bytes: Buffer): Box {
  return { type: bytes.toString('latin1', 4, BOX_HEADER_BYTES), bytes, body: bytes.subarray(BOX_HEADER_BYTES) };
}
