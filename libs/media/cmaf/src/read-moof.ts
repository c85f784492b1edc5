import { KiB } from '@spancast/units';
import { malformed, withinBounds } from './boxes.ts';
import type { Segment } from './segment-index.ts';

export type ReadRange = (fromBytes: number, toBytes: number) => Promise<Buffer>;

/** Enough for the `moof` of 500 pictures, so a segment nearly always takes one read. */
const FIRST_READ_BYTES = 8 * KiB;

/** The `moof` that a stored segment starts with. */
export async function readMoof(
  { fromBytes, toBytes }: Pick<Segment, 'fromBytes' | 'toBytes'>,
  read: ReadRange,
): Promise<Buffer> {
  const start = await read(fromBytes, Math.min(toBytes, fromBytes + FIRST_READ_BYTES));
  const moofBytes = withinBounds(() => start.readUInt32BE(0));
  if (moofBytes > toBytes - fromBytes) throw malformed('does not match its segment index');
  return moofBytes <= start.length ? start.subarray(0, moofBytes) : read(fromBytes, fromBytes + moofBytes);
}
