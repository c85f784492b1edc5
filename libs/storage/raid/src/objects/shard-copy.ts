import { pMapIterable } from 'p-map';
import { type Chunks, frame, isWhole } from '../chunks.ts';
import type { UnitPlace } from '../layout.ts';
import type { SeatedDisk } from '../membership/members.ts';
import { ShardWriter } from './shard-writer.ts';
import type { ShardPlan, StripedObject } from './striped-object.ts';

const UNITS_AT_ONCE = 4;

export interface ShardCopy {
  readonly object: StripedObject;
  readonly shard: ShardPlan;
  readonly holder: SeatedDisk;
}

/** Writes a whole shard to a disk, from the units that `unitAt` gives. */
export async function writeShard(
  { object, shard, holder }: ShardCopy,
  unitAt: (place: UnitPlace) => Promise<Chunks>,
  onUnit: (framedBytes: number) => void,
): Promise<void> {
  const framed = async (place: UnitPlace): Promise<Buffer> =>
    frame(object.chunksOf(place, object.wholeUnit), await unitAt(place));
  const writer = new ShardWriter(shard.name, holder);
  for await (const frames of pMapIterable(object.placesIn(shard), framed, { concurrency: UNITS_AT_ONCE })) {
    await writer.append(frames);
    if (writer.failure) break;
    onUnit(frames.length);
  }
  await writer.commit();
  if (writer.failure) throw writer.failure;
}

/** A unit from one source, with its holes filled from another if that answers. */
export async function patched(chunks: Chunks, other: () => Promise<Chunks>): Promise<Chunks> {
  if (isWhole(chunks)) return chunks;
  const patches = await other().catch((): Chunks => []);
  return chunks.map((chunk, at) => chunk ?? patches[at]);
}
