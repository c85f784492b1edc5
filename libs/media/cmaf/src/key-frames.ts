import { malformed } from './boxes.ts';
import { breakLink } from './codecs/hevc.ts';
import { readFragment, writeFragment, writeFragmentHead } from './fragment.ts';
import { describeInit } from './init-segment.ts';
import { readMoof, type ReadRange } from './read-moof.ts';
import type { SegmentIndex } from './segment-index.ts';

/** A segment's first frame as a fragment of its own: `head`, and then these bytes of the track. */
export interface KeyFrameFragment {
  readonly head: Buffer;
  readonly fromBytes: number;
  readonly toBytes: number;
}

/** The frame lasts as long as its segment, so that such fragments make an unbroken track. Only the `moof` is read. */
export async function keyFrameFragment(
  index: SegmentIndex,
  number: number,
  read: ReadRange,
): Promise<KeyFrameFragment> {
  const [at = NaN, end = NaN] = index.offsetsBytes.subarray(number, number + 2);
  const [first] = readFragment(await readMoof({ fromBytes: at, toBytes: end }, read));
  if (!first) throw malformed('has an empty segment');
  const [fromTicks = NaN, toTicks = NaN] = index.ticks.subarray(number, number + 2);
  const head = headOf(number + 1, Math.max(0, fromTicks), toTicks, first.toBytes - first.fromBytes);
  return { head, fromBytes: at + first.fromBytes, toBytes: at + first.toBytes };
}

/** How large `keyFrameFragment` is for a frame of this size. */
export function keyFrameFragmentBytes(frameBytes: number): number {
  return headOf(1, 0, 1, frameBytes).length + frameBytes;
}

function headOf(sequence: number, fromTicks: number, toTicks: number, length: number): Buffer {
  const sample = { dts: fromTicks, pts: fromTicks, duration: toTicks - fromTicks, isKey: true, data: { length } };
  return Buffer.concat(writeFragmentHead(sequence, [sample]));
}

/**
 * A stream of the first frame of each of these segments, one to a second. Only those frames are read, so a picture
 * of every part of a title costs a small share of its bytes.
 */
export async function* keyFrameStream(
  index: SegmentIndex,
  segmentNumbers: readonly number[],
  read: ReadRange,
): AsyncGenerator<Uint8Array> {
  const format = describeInit(Buffer.from(index.init));
  yield index.init;
  for (const [second, number] of segmentNumbers.entries()) {
    const { fromBytes, toBytes } = await keyFrameFragment(index, number, read);
    const data = Buffer.from(await read(fromBytes, toBytes));
    if (format.coding === 'hevc') breakLink(data, format.nalLengthBytes);
    const dts = second * index.timescale;
    yield* writeFragment(second + 1, [{ dts, pts: dts, duration: index.timescale, isKey: true, data }]);
  }
}
