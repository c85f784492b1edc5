import { BOX_HEADER_BYTES, malformed } from '../boxes.ts';
import { readFragment } from '../fragment.ts';
import { readMoof, type ReadRange } from '../read-moof.ts';
import type { Segment } from '../segment-index.ts';
import type { TableSample } from './table-builder.ts';

/** The samples of a stored segment, from its `moof` alone. */
export async function readSegmentSamples({ fromBytes, toBytes }: Segment, read: ReadRange): Promise<TableSample[]> {
  const moof = await readMoof({ fromBytes, toBytes }, read);
  let atBytes = moof.length + BOX_HEADER_BYTES;
  const samples = readFragment(moof).map(({ dts, pts, duration, isKey, ...place }) => {
    if (place.fromBytes !== atBytes || place.toBytes < atBytes) throw malformed('has a sample out of its place');
    atBytes = place.toBytes;
    return { dts, pts, duration, isKey, sizeBytes: place.toBytes - place.fromBytes };
  });
  if (fromBytes + atBytes !== toBytes) throw malformed('does not match its segment index');
  return samples;
}
