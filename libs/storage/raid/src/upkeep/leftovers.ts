import { openMoves } from '../moves/journal.ts';
import type { ShardInfo } from '../node-port.ts';
import { addressOf, type ShardPlan, type StripedObject } from '../objects/striped-object.ts';
import type { DiskListing } from './inventory.ts';
import type { UpkeepParts } from './parts.ts';

/** A shard that has been written to since then may belong to a write that is still going on. */
export const LEFTOVER_AGE_MS = 6 * 3_600_000;

/**
 * Removes the shards of interrupted writes, once they are old, and those of objects deleted while a disk was away.
 * Every node must have been heard from, or one might hold a manifest that no other does. Returns whether it finished.
 */
export async function collectLeftovers(
  upkeep: UpkeepParts,
  listings: readonly DiskListing[],
  objects: readonly StripedObject[],
  debts: ReadonlySet<string>,
): Promise<boolean> {
  const { report, signal } = upkeep;
  const liveIds = new Set(objects.map(({ manifest }) => manifest.id));
  const wanted = new Set(objects.flatMap((object) => object.shards().map(addressOf)));
  const isLeftover = (seat: ShardPlan['seat'], { name, isDraft, ageMs }: ShardInfo): boolean => {
    const [id = ''] = name.split('-');
    if (!isDraft && wanted.has(addressOf({ seat, name }))) return false;
    return (debts.has(id) && !liveIds.has(id)) || ageMs > LEFTOVER_AGE_MS;
  };
  if (!listings.some(({ holder, files }) => files.some((file) => isLeftover(holder.seat, file)))) return true;
  for await (const object of claimsOfMoves(upkeep)) for (const shard of object.shards()) wanted.add(addressOf(shard));

  const sweep = async ({ holder: { peer, seat }, files }: DiskListing): Promise<void> => {
    for (const { name, isDraft, sizeBytes } of files.filter((file) => isLeftover(seat, file))) {
      signal.throwIfAborted();
      await peer.call('removeShard', { disk: seat.disk, name, isDraft });
      report.freedBytes += sizeBytes;
    }
  };
  const outcomes = await Promise.allSettled(listings.map(sweep));
  signal.throwIfAborted();
  return outcomes.every(({ status }) => status === 'fulfilled');
}

/**
 * A manifest that was listed may have been a half-written revision, which the next mover undoes. That move is either
 * still in the journal, or over before the manifests are read again.
 */
async function* claimsOfMoves({ members, records, manifests }: UpkeepParts): AsyncGenerator<StripedObject> {
  if (!members.charter?.mover) return;
  for await (const { before, after } of openMoves(records)) yield* [before, after];
  yield* manifests.list('');
}
