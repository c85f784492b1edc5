import { KiB } from '@spancast/units';
import { BOX_HEADER_BYTES, malformed, withinBounds } from '../boxes.ts';
import { readFragment } from '../fragment.ts';
import type { ReadRange } from '../key-frames.ts';
import type { Segment } from '../segment-index.ts';
import type { TableSample } from './table-builder.ts';

/** Enough for the `moof` of 500 pictures, so a segment nearly always takes one read. */
const FIRST_READ_BYTES = 8 * KiB;

/** The samples of a stored segment, from its `moof` alone. */
export async function readSegmentSamples({ fromBytes, toBytes }: Segment, read: ReadRange): Promise<TableSample[]> {
  const start = await read(fromBytes, Math.min(toBytes, fromBytes + FIRST_READ_BYTES));
  const moofBytes = withinBounds(() => start.readUInt32BE(0));
  if (moofBytes > toBytes - fromBytes) throw malformed('does not match its segment index');
  const moof = moofBytes <= start.length ? start.subarray(0, moofBytes) : await read(fromBytes, fromBytes + moofBytes);
  let atBytes = moofBytes + BOX_HEADER_BYTES;
  const samples = readFragment(moof).map(({ dts, pts, duration, isKey, ...place }) => {
    if (place.fromBytes !== atBytes || place.toBytes < atBytes) throw malformed('has a sample out of its place');
    atBytes = place.toBytes;
    return { dts, pts, duration, isKey, sizeBytes: place.toBytes - place.fromBytes };
  });
  if (fromBytes + atBytes !== toBytes) throw malformed('does not match its segment index');
  return samples;
}
