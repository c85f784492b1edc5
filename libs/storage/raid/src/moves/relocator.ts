import { Refusal } from '@spancast/contracts';
import { BACKGROUND, Damaged, streamObject } from '@spancast/store';
import pMap from 'p-map';
import { type Chunks, isWhole } from '../chunks.ts';
import { newId } from '../id.ts';
import type { UnitPlace } from '../layout.ts';
import { isPrompt } from '../membership/members.ts';
import { isSame } from '../objects/manifests.ts';
import type { ObjectReader } from '../objects/object-reader.ts';
import { ObjectWriter } from '../objects/object-writer.ts';
import { patched, writeShard } from '../objects/shard-copy.ts';
import { addressOf, type ShardPlan, StripedObject } from '../objects/striped-object.ts';
import { drawSlots } from '../placement/candidates.ts';
import type { UpkeepParts } from '../upkeep/parts.ts';
import { JOURNAL, openMoves } from './journal.ts';
import type { Move } from './plan.ts';

/** The revisions that one charter's mover may make. Each is above all of any earlier mover's. */
const REVISIONS_PER_EPOCH = 2 ** 32;
const UNITS_AT_ONCE = 8;

/** Another run has become the array's mover. */
export class Superseded extends Error {}

export interface MoverParts extends UpkeepParts {
  readonly reader: ObjectReader;
}

/**
 * Moves objects, as the array's one mover. For each it notes the move in a journal, writes the new shards, reads them
 * back, revises the manifest, and only then frees the old shards. Whoever comes after a crash frees, by the journal,
 * whichever shards the manifest does not name.
 */
export class Relocator {
  private revision: number;

  constructor(
    private readonly parts: MoverParts,
    private readonly id: string,
    epoch: number,
  ) {
    this.revision = epoch * REVISIONS_PER_EPOCH;
  }

  /** Nodes refuse what is sent under an older charter, so a write that passes this cannot follow another mover's reads. */
  readonly guard = (): void => {
    if (this.parts.members.charter?.mover !== this.id) throw new Superseded();
  };

  /** Clears up after the moves that were cut short. */
  async recover(): Promise<void> {
    for await (const { lane, before, after } of openMoves(this.parts.records)) await this.abandon(lane, before, after);
  }

  /**
   * Resolves with why the object could not be moved, if it was not. After a rejection the lane's journal entry stands,
   * so the lane must not be used before `recover`.
   */
  async move(move: Move, laneNumber: number): Promise<{ failure: unknown } | undefined> {
    const { records, manifests, signal } = this.parts;
    const [lane, before, after] = [`${JOURNAL}${laneNumber}`, move.object, this.outcomeOf(move)];
    const { key } = before;
    if (!after) return { failure: new Refusal('unavailable', 'A node that was to take it is down or full.') };
    await records.put(lane, JSON.stringify({ key, before: before.manifest, after: after.manifest }), this.guard);
    try {
      await ('targets' in move ? this.copyShards(before, after) : this.stripeAnew(before, after));
      await this.readBack(after, shardsBeyond(after, before));
    } catch (failure) {
      const current = await this.abandon(lane, before, after);
      signal.throwIfAborted();
      return current && { failure };
    }
    const swap = (object: StripedObject): StripedObject | undefined => (isSame(object, before) ? after : undefined);
    const current = await manifests.revise(key, swap, ++this.revision, this.guard);
    await this.free(lane, [before, after], current);
    if (!current || isSame(current, after)) return undefined;
    return { failure: new Refusal('conflict', 'It was changed in the meantime.') };
  }

  /** The object as it will be. Its disks are chosen now, by the room that they have now. */
  private outcomeOf(move: Move): StripedObject | undefined {
    const { members } = this.parts;
    const { key, manifest } = move.object;
    if ('nodes' in move) {
      const { sizeBytes, modifiedWallMs, chunkBytes, unitChunks } = manifest;
      const nodes = move.nodes.map((node) => ({ node, slots: drawSlots(members, node) }));
      if (nodes.some(({ slots }) => slots.length === 0)) return undefined;
      return new StripedObject(key, {
        ...move.code,
        id: newId(),
        sizeBytes,
        modifiedWallMs,
        chunkBytes,
        unitChunks,
        nodes,
      });
    }
    const nodes = manifest.nodes.map((entry) => {
      const node = move.targets.get(entry.node);
      if (node === undefined) return entry;
      // As many shards as before, since their number decides where each unit lies.
      const slots = drawSlots(members, node);
      return { node, slots: entry.slots.flatMap((_, at) => slots[at % slots.length] ?? []) };
    });
    return nodes.some(({ slots }) => slots.length === 0) ? undefined : new StripedObject(key, { ...manifest, nodes });
  }

  private async copyShards(before: StripedObject, after: StripedObject): Promise<void> {
    const { units, report, signal } = this.parts;
    const range = before.wholeUnit;
    const unitAt = async (place: UnitPlace): Promise<Chunks> => {
      signal.throwIfAborted();
      const reconstruct = (): Promise<Chunks> => units.reconstruct(before, place, range);
      const isThere = units.isPrompt(before.seatOf(place));
      const own = isThere ? await units.fetch(before, place, range).catch(() => undefined) : undefined;
      const chunks = own ? await patched(own, reconstruct) : await reconstruct();
      if (!isWhole(chunks)) throw new Damaged('unavailable', 'It is damaged, and parity cannot make up for it.');
      return chunks;
    };
    for (const shard of shardsBeyond(after, before)) {
      const copy = { object: after, shard, holder: units.holder(shard.seat) };
      await writeShard(copy, unitAt, (framedBytes) => (report.doneBytes += framedBytes));
    }
  }

  private async stripeAnew(before: StripedObject, { key, manifest }: StripedObject): Promise<void> {
    const { members, reader, report, signal } = this.parts;
    const source = {
      read: (_: string, at: number, into: readonly Uint8Array[]) => reader.read(before, at, into, BACKGROUND),
    };
    async function* body(): AsyncGenerator<Buffer> {
      for await (const bytes of streamObject(source, key, manifest.sizeBytes)) {
        signal.throwIfAborted();
        yield bytes;
        report.doneBytes += bytes.length;
      }
    }
    await new ObjectWriter(members, key, { ...manifest, sizeBytes: 0 }).write(body());
  }

  private async readBack(object: StripedObject, shards: readonly ShardPlan[]): Promise<void> {
    const { units, signal } = this.parts;
    const names = new Set(shards.map(({ name }) => name));
    function* places(): Generator<UnitPlace> {
      for (let group = 0; group < object.groups; group++) {
        yield* object.placesOf(group).filter((place) => names.has(object.shardName(place)));
      }
    }
    const check = async (place: UnitPlace): Promise<void> => {
      signal.throwIfAborted();
      if (isWhole(await units.fetch(object, place, object.wholeUnit))) return;
      throw new Refusal(
        'unavailable',
        `The node at ${units.holder(object.seatOf(place)).peer.url} does not give back what it was given.`,
      );
    };
    await pMap(places(), check, { concurrency: UNITS_AT_ONCE });
  }

  private async abandon(lane: string, before: StripedObject, after: StripedObject): Promise<StripedObject | undefined> {
    // The manifest may have been revised on too few nodes to be seen. A higher revision keeps that from turning up later.
    const current = await this.parts.manifests.revise(before.key, (object) => object, ++this.revision, this.guard);
    await this.free(lane, [before, after], current);
    return current;
  }

  /** What is on a node that is away is left to the rebuild. */
  private async free(
    lane: string,
    versions: readonly StripedObject[],
    current: StripedObject | undefined,
  ): Promise<void> {
    const { members, records } = this.parts;
    const remove = async ({ seat, name }: ShardPlan): Promise<void> => {
      const holder = members.holder(seat);
      if (!holder || !isPrompt(holder)) return;
      for (const isDraft of [false, true])
        await holder.peer.call('removeShard', { disk: holder.seat.disk, name, isDraft });
    };
    await Promise.allSettled(versions.flatMap((object) => shardsBeyond(object, current)).map(remove));
    await records.put(lane, null, this.guard);
  }
}

/** Those of the first that the second does not have in the same seat. */
function shardsBeyond(object: StripedObject, other: StripedObject | undefined): ShardPlan[] {
  const others = new Set(other?.shards().map(addressOf));
  return object.shards().filter((shard) => !others.has(addressOf(shard)));
}
