import { BOX_HEADER_BYTES, malformed } from './boxes.ts';
import { breakLink } from './codecs/hevc.ts';
import { readFragment, writeFragment } from './fragment.ts';
import { describeInit } from './init-segment.ts';
import type { SegmentIndex } from './segment-index.ts';

export type ReadRange = (fromBytes: number, toBytes: number) => Promise<Buffer>;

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
    const at = index.offsetsBytes[number] ?? NaN;
    const moofBytes = (await read(at, at + BOX_HEADER_BYTES)).readUInt32BE(0);
    const [first] = readFragment(await read(at, at + moofBytes));
    if (!first) throw malformed('has an empty segment');
    const data = Buffer.from(await read(at + first.fromBytes, at + first.toBytes));
    if (format.coding === 'hevc') breakLink(data, format.nalLengthBytes);
    const dts = second * index.timescale;
    yield* writeFragment(second + 1, [{ dts, pts: dts, duration: index.timescale, isKey: true, data }]);
  }
}
