import { Refusal } from '@spancast/contracts';
import { BACKGROUND } from '@spancast/store';
import { type Chunks, type ChunkVisitor, collect, frame, framedLength, isWhole, unframe } from '../chunks.ts';
import { positionAt, type UnitPlace } from '../layout.ts';
import { isPrompt, type Members, type SeatedDisk } from '../membership/members.ts';
import type { ShardRead } from '../node-port.ts';
import { codeOf, type GroupUnit, OpenRecovery } from '../parity.ts';
import type { ShardPlan, ChunkRange, StripedObject } from './striped-object.ts';

const FOR_UPKEEP = { urgency: BACKGROUND, uncached: true };

interface RecoveryMeans {
  /** The chunks that it shows must stay as they are. */
  readonly read: (other: UnitPlace, visit: ChunkVisitor) => Promise<void>;
  readonly isWanted: (index: number) => boolean;
  readonly atOnce: boolean;
}

/** Reads and mends single stripe units, wherever their disks are now. */
export class Units {
  readonly totals = { readBytes: 0, damagedChunks: 0, repairedUnits: 0 };

  constructor(private readonly members: Members) {}

  holder(seat: ShardPlan['seat']): SeatedDisk {
    const holder = this.members.holder(seat);
    if (!holder) throw new Refusal('unavailable', `The storage node ${seat.node} is missing.`);
    return holder;
  }

  isPrompt(seat: ShardPlan['seat']): boolean {
    return isPrompt(this.members.holder(seat));
  }

  /** Shows the chunks that are not damaged. Rejects if the shard is absent or out of reach. */
  async read(
    object: StripedObject,
    place: UnitPlace,
    range: ChunkRange,
    { urgency, uncached }: Pick<ShardRead, 'urgency' | 'uncached'>,
    visit: ChunkVisitor,
  ): Promise<void> {
    const layout = object.chunksOf(place, range);
    if (layout.lengths.length === 0) return;
    const { peer, seat } = this.holder(object.seatOf(place));
    const [offsetBytes, lengthBytes] = [object.frameOffset(place, range.from), framedLength(layout)];
    const request = { disk: seat.disk, name: object.shardName(place), offsetBytes, lengthBytes, urgency, uncached };
    try {
      await peer.read(request, (frames) => {
        this.totals.readBytes += frames.length;
        this.totals.damagedChunks += unframe(layout, frames, visit);
      });
    } catch (error) {
      // Writing an unreadable sector again is what makes a disk replace it.
      if (!(error instanceof Refusal && error.kind === 'conflict')) throw error;
      this.totals.damagedChunks += layout.lengths.length;
    }
  }

  /**
   * Shows the wanted chunks of a unit, each from any K others of its group. It reads all of them at once, or else only
   * as many as it turns out to need. It leaves a hole where too many are damaged, and rejects if a hole might be filled
   * by units that it could not read.
   */
  async recover(
    object: StripedObject,
    place: UnitPlace,
    range: ChunkRange,
    { read, isWanted, atOnce }: RecoveryMeans,
    visit: ChunkVisitor,
  ): Promise<void> {
    if (object.layout.level === 0) throw new Refusal('unavailable', 'RAID 0 keeps no parity.');
    const others = object.unitsOf(place.group, range);
    const [target] = others.splice(positionAt(object.layout, place), 1) as [GroupUnit];
    const recovery = new OpenRecovery(codeOf(object.layout), target, others, isWanted, visit);
    const isSlow = (unit: GroupUnit): number => Number(!this.isPrompt(object.seatOf(unit.place)));
    const unread = others.filter(({ lengths }) => lengths.length > 0).sort((a, b) => isSlow(a) - isSlow(b));
    const failures: unknown[] = [];
    const add = (unit: GroupUnit): Promise<unknown> =>
      read(unit.place, (index, chunk) => recovery.add(unit, index, chunk)).catch((error: unknown) =>
        failures.push(error),
      );
    while (recovery.leastShortfall > 0 && unread.length > 0) {
      await Promise.all(unread.splice(0, atOnce ? unread.length : recovery.leastShortfall).map(add));
    }
    if (recovery.leastShortfall > 0 && recovery.leastShortfall <= failures.length) throw failures[0];
  }

  /** For upkeep: `read` into memory of its own, from the disk itself and behind viewers. */
  fetch(object: StripedObject, place: UnitPlace, range: ChunkRange): Promise<Chunks> {
    return collect(object.chunksOf(place, range), (visit) => this.read(object, place, range, FOR_UPKEEP, visit));
  }

  /** For upkeep: `recover` into memory of its own, of data or parity. The chunks in `own` are taken as they are. */
  async reconstruct(
    object: StripedObject,
    place: UnitPlace,
    range: ChunkRange,
    fetch = (other: UnitPlace): Promise<Chunks> => this.fetch(object, other, range),
    own: Chunks = [],
  ): Promise<Chunks> {
    const read = async (other: UnitPlace, visit: ChunkVisitor): Promise<void> =>
      (await fetch(other)).forEach((chunk, index) => chunk && visit(index, chunk));
    const means = { read, isWanted: (index: number) => !own[index], atOnce: false };
    const layout = object.chunksOf(place, range);
    const recovered = await collect(layout, (visit) => this.recover(object, place, range, means, visit));
    return recovered.map((chunk, index) => own[index] ?? chunk);
  }

  /** Reads the range again, and rewrites it with what is damaged taken from the rest of its group. */
  async repair(object: StripedObject, place: UnitPlace, range: ChunkRange): Promise<void> {
    const best = await this.reconstruct(object, place, range, undefined, await this.fetch(object, place, range));
    if (!isWhole(best)) throw new Refusal('unavailable', 'The rest of its group is damaged too.');
    await this.mend(object, place, range, best);
  }

  /** Overwrites a range with good chunks, durably. */
  async mend(object: StripedObject, place: UnitPlace, range: ChunkRange, chunks: Buffer[]): Promise<void> {
    const { peer, seat } = this.holder(object.seatOf(place));
    const offsetBytes = object.frameOffset(place, range.from);
    const bytes = frame(object.chunksOf(place, range), chunks);
    await peer.write({ disk: seat.disk, name: object.shardName(place), mode: 'mend', offsetBytes, bytes });
    this.totals.repairedUnits++;
  }
}
