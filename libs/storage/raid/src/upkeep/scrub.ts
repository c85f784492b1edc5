import { messageOf } from '@spancast/contracts';
import { type Chunks, framedLength, isWhole } from '../chunks.ts';
import type { UnitPlace } from '../layout.ts';
import type { StripedObject } from '../objects/striped-object.ts';
import type { UpkeepParts } from './parts.ts';

const GROUPS_AT_ONCE = 4;

/** Neither a unit's own disk nor the rest of its group gives its bytes. */
class UnitLost extends Error {}

/** Reads every unit of the objects from its disk, parity too, and rewrites those that are damaged. */
export async function scrubObjects(upkeep: UpkeepParts, objects: readonly StripedObject[]): Promise<void> {
  const { manifests, report, signal } = upkeep;
  for (const object of objects) for (const shard of object.shards()) report.totalBytes += shard.sizeBytes;

  function* groups(): Generator<[StripedObject, number]> {
    for (const object of objects) for (let group = 0; group < object.groups; group++) yield [object, group];
  }
  const failures = new Map<StripedObject, unknown>();
  const work = groups();
  const scrubNext = async (): Promise<void> => {
    for (const [object, group] of work) {
      signal.throwIfAborted();
      await scrubGroup(upkeep, object, group).catch((error: unknown) => {
        if (!(failures.get(object) instanceof UnitLost)) failures.set(object, error);
      });
    }
  };
  await Promise.all(Array.from({ length: GROUPS_AT_ONCE }, scrubNext));

  for (const [object, error] of failures) {
    if (await manifests.wasDeletedOrMoved(object)) continue;
    const [item, fault] = [{ key: object.key, isRecord: false }, `could not be put right. ${messageOf(error)}`];
    if (error instanceof UnitLost) report.addDamage({ ...item, fault });
    else report.addProblem(`${report.nameOf(item)} ${fault}`);
  }
}

async function scrubGroup({ units, report }: UpkeepParts, object: StripedObject, group: number): Promise<void> {
  const range = object.wholeUnit;
  const places = object.placesOf(group);
  const reads = new Map(places.map((place) => [place.node, units.fetch(object, place, range)]));
  const chunksAt = (place: UnitPlace): Promise<Chunks> => reads.get(place.node) ?? Promise.resolve([]);
  const recover = (place: UnitPlace, own?: Chunks): Promise<Chunks> =>
    units.reconstruct(object, place, range, chunksAt, own).catch((error: unknown) => {
      throw new UnitLost(messageOf(error));
    });
  const check = async (place: UnitPlace): Promise<void> => {
    report.doneBytes += framedLength(object.chunksOf(place, range));
    const chunks = await chunksAt(place).catch(async (error: unknown) => {
      // A disk that is away is one problem, not one for each object.
      if (units.isPrompt(object.seatOf(place)))
        throw isWhole(await recover(place)) ? error : new UnitLost(messageOf(error));
      report.isPartial = true;
      report.addProblem('Not every disk could be read.');
      return [];
    });
    if (isWhole(chunks)) return;
    const best = await recover(place, chunks);
    if (isWhole(best)) {
      await units.mend(object, place, range, best);
      report.repairedUnits++;
      return;
    }
    // What cannot be recovered is left as it is: the disk may yet read it.
    for (const [at, chunk] of best.entries()) {
      if (chunk && !chunks[at]) await units.mend(object, place, { from: at, to: at + 1 }, [chunk]);
    }
    throw new UnitLost('It is damaged, and no parity can make up for it.');
  };
  const outcomes = await Promise.allSettled(places.map(check));
  const errors = outcomes.flatMap((each): unknown[] => (each.status === 'rejected' ? [each.reason] : []));
  if (errors.length > 0) throw errors.find((error) => error instanceof UnitLost) ?? errors[0];
}
