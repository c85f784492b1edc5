import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '@spancast/contracts';
import { BACKGROUND } from '@spancast/store';
import pMap from 'p-map';
import { hasGone } from '../charter.ts';
import { type Chunks, isWhole } from '../chunks.ts';
import { newId } from '../id.ts';
import type { UnitPlace } from '../layout.ts';
import { patched, type ShardCopy, writeShard } from '../objects/shard-copy.ts';
import type { StripedObject } from '../objects/striped-object.ts';
import { takeInventory } from './inventory.ts';
import { collectLeftovers } from './leftovers.ts';
import { lanesFor, type UpkeepParts } from './parts.ts';

/**
 * Makes the disks match the manifests: brings each node's records up to date, writes every shard that is missing and
 * removes those that belong to nothing. It keeps no place of its own. A shard appears only when it is whole, so a run
 * that follows an interrupted one finds only what is left. Returns every object.
 */
export async function rebuild(upkeep: UpkeepParts): Promise<StripedObject[]> {
  const { members, records, charters, manifests, report, signal } = upkeep;
  const repairedBefore = records.repaired;
  const heardAll = await records.synchronise(signal);
  report.repairedRecords += records.repaired - repairedBefore;

  // In this order: a debt is written after its manifest, and a manifest after its shards.
  const holders = members.usable();
  const debts = await manifests.debts();
  const objects: StripedObject[] = [];
  for await (const object of manifests.list('')) objects.push(object);
  const listings = await takeInventory(holders);
  const bySeat = new Map(
    listings.map((listing) => [`${listing.holder.seat.node}/${listing.holder.seat.slot}`, listing]),
  );
  const gaps = objects.flatMap((object) =>
    object.shards().flatMap((shard) => {
      const listing = bySeat.get(`${shard.seat.node}/${shard.seat.slot}`);
      return listing && listing.sizes.get(shard.name) !== shard.sizeBytes
        ? { object, shard, holder: listing.holder }
        : [];
    }),
  );
  report.totalBytes += gaps.reduce((sum, gap) => sum + gap.shard.sizeBytes, 0);

  // A write that was under way when a node left may have put a shard on it.
  const isAstray = (object: StripedObject): boolean =>
    object.shards().some(({ seat }) => hasGone(members.departureOf(seat.node)));
  if (objects.some(isAstray)) await charters.amend(({ sweep }) => ({ sweep: sweep ?? newId() }));

  const seesAll = heardAll && listings.length === members.seats.length;
  const collected = seesAll && (await collectLeftovers(upkeep, listings, objects, debts));
  const unfilled = (await pMap(gaps, (gap) => fill(upkeep, gap), { concurrency: lanesFor(members) })).flat();

  const filled = listings.filter(({ holder }) => !unfilled.some((gap) => gap.holder === holder));
  await members.markRebuilt(filled.map(({ holder }) => holder.seat).filter((seat) => seat.rebuilding));
  if (collected) {
    for (const { object } of unfilled) debts.delete(object.manifest.id);
    await pMap(debts, (id) => manifests.settle(id), { concurrency: 16 });
  }
  return objects;
}

/** Returns the gap if it remains. */
async function fill(upkeep: UpkeepParts, listed: ShardCopy): Promise<ShardCopy[]> {
  const { manifests, report, signal } = upkeep;
  const { key } = listed.object;
  // It may have been deleted since it was listed, or some of its shards moved.
  const object = await manifests.fetch(key);
  if (!object?.shards().some((shard) => isDeepStrictEqual(shard, listed.shard))) {
    report.doneBytes += listed.shard.sizeBytes;
    return [];
  }
  const gap = { ...listed, object };
  try {
    await rebuildShard(upkeep, gap);
    return [];
  } catch (error) {
    signal.throwIfAborted();
    if (await manifests.wasDeletedOrMoved(object)) return fill(upkeep, gap);
    if (await wasFilled(gap)) return [];
    report.addProblem(`${report.nameOf({ key, isRecord: false })} cannot be rebuilt. ${messageOf(error)}`);
    return [gap];
  }
}

/** As by a rebuild in another process. */
export function wasFilled({ shard: { name, sizeBytes }, holder: { peer, seat } }: ShardCopy): Promise<boolean> {
  const lastByte = { offsetBytes: sizeBytes - 1, lengthBytes: 1, urgency: BACKGROUND, uncached: true };
  return peer.read({ disk: seat.disk, name, ...lastByte }, () => true).catch(() => false);
}

async function rebuildShard({ units, report, signal }: UpkeepParts, gap: ShardCopy): Promise<void> {
  const { object } = gap;
  const reconstruct = async (place: UnitPlace): Promise<Chunks> => {
    signal.throwIfAborted();
    // A shard of the wrong size, which this one will replace, may hold the only good copy.
    const own = (): Promise<Chunks> => units.fetch(object, place, object.wholeUnit);
    const chunks = await patched(await units.reconstruct(object, place, object.wholeUnit), own);
    // The rest of the shard is still worth having.
    if (!isWhole(chunks)) report.addDamage({ key: object.key, isRecord: false, fault: 'is damaged beyond repair.' });
    return chunks;
  };
  let written = 0;
  await writeShard(gap, reconstruct, (framedBytes) => {
    report.doneBytes += framedBytes;
    written++;
  });
  report.repairedUnits += written;
  units.totals.repairedUnits += written;
}
