import { MAX_PARITY_UNITS, Refusal } from '@spancast/contracts';
import { z } from 'zod';
import { FRAME_HEADER_BYTES, framedLength, type ChunkLayout } from '../chunks.ts';
import { Id } from '../id.ts';
import { dataUnitsPerGroup, type Layout, type UnitPlace, placeOfUnit, placesOfGroup } from '../layout.ts';
import { positionAt, RAID_LEVELS, unitAt } from '../layout.ts';
import type { GroupUnit } from '../parity.ts';
import type { Seat } from '../roster.ts';

/** An object's own record of how and where it is stored. */
export const Manifest = z.object({
  /** 2 for level 6. */
  format: z.literal([1, 2]),
  id: Id,
  sizeBytes: z.int().nonnegative(),
  modifiedWallMs: z.number(),
  level: z.literal([...RAID_LEVELS, 6]),
  parity: z.int().min(2).max(MAX_PARITY_UNITS).optional(),
  chunkBytes: z.int().positive(),
  unitChunks: z.int().positive(),
  /** The layout's nodes and disks, in order, as seats of the roster. A shard that has moved may share its seat. */
  nodes: z.array(z.object({ node: Id, slots: z.array(z.int()).min(1) })).min(1),
});
export type Manifest = z.infer<typeof Manifest>;

/** Chunks [from, to) of a unit. */
export interface ChunkRange {
  readonly from: number;
  readonly to: number;
}

/** The part of a range of the object that lies in one unit. */
export interface Piece extends ChunkRange {
  readonly place: UnitPlace;
  /** Of the first chunk, in the object. */
  readonly offsetBytes: number;
}

/** All that one disk should hold of an object. */
export interface ShardPlan {
  readonly name: string;
  readonly seat: Pick<Seat, 'node' | 'slot'>;
  readonly sizeBytes: number;
}

/** Tells a shard from every other in the array. One that has moved keeps its name, but not this. */
export function addressOf({ seat, name }: Pick<ShardPlan, 'seat' | 'name'>): string {
  return `${seat.node}/${seat.slot}/${name}`;
}

/** The geometry of one object. Its last group may be short: parity is as long as the longest unit. */
export class StripedObject {
  readonly layout: Layout;
  readonly unitBytes: number;

  constructor(
    readonly key: string,
    readonly manifest: Manifest,
  ) {
    const { level, parity, nodes } = manifest;
    this.layout = { level, parity, disks: nodes.map(({ slots }) => slots.length) };
    this.unitBytes = manifest.chunkBytes * manifest.unitChunks;
  }

  static parse(key: string, record: string): StripedObject {
    const { data } = Manifest.safeParse(JSON.parse(record));
    if (!data) throw new Refusal('unavailable', `${key} was stored by a newer version of Spancast.`);
    return new StripedObject(key, data);
  }

  get groups(): number {
    return Math.ceil(this.manifest.sizeBytes / (this.unitBytes * dataUnitsPerGroup(this.layout)));
  }

  get wholeUnit(): ChunkRange {
    return { from: 0, to: this.manifest.unitChunks };
  }

  /** The units of a group that hold anything. */
  placesOf(group: number): UnitPlace[] {
    return placesOfGroup(this.layout, group).filter((place) => this.lengthOf(place) > 0);
  }

  /** The rest of a unit's group. */
  othersOf({ group, node }: UnitPlace): UnitPlace[] {
    return this.placesOf(group).filter((other) => other.node !== node);
  }

  /** A range of each unit of a group, the empty ones too, by position. */
  unitsOf(group: number, range: ChunkRange): GroupUnit[] {
    const units: GroupUnit[] = [];
    for (const place of placesOfGroup(this.layout, group)) {
      const { unit, firstChunk, lengths } = this.chunksOf(place, range);
      const position = positionAt(this.layout, place);
      units[position] = { unit, firstChunk, lengths, place, position };
    }
    return units;
  }

  isParity(place: UnitPlace): boolean {
    return unitAt(this.layout, place) === undefined;
  }

  seatOf({ node, disk }: UnitPlace): ShardPlan['seat'] {
    const { node: id = '', slots = [] } = this.manifest.nodes[node] ?? {};
    return { node: id, slot: slots[disk] ?? -1 };
  }

  shardName({ node, disk }: UnitPlace): string {
    return `${this.manifest.id}-${node}-${disk}`;
  }

  /** Where a chunk's frame starts in its shard. */
  frameOffset({ row }: UnitPlace, chunk: number): number {
    const { chunkBytes, unitChunks } = this.manifest;
    return (row * unitChunks + chunk) * (FRAME_HEADER_BYTES + chunkBytes);
  }

  /** The chunks of the range that the unit has. */
  chunksOf(place: UnitPlace, { from, to }: ChunkRange): ChunkLayout {
    const { id, chunkBytes } = this.manifest;
    const endBytes = Math.min(this.lengthOf(place), to * chunkBytes);
    const lengths: number[] = [];
    for (let at = from * chunkBytes; at < endBytes; at += chunkBytes) lengths.push(Math.min(chunkBytes, endBytes - at));
    return { unit: `${id}/${place.group}/${place.node}`, firstChunk: from, lengths };
  }

  *pieces(fromBytes: number, toBytes: number): Generator<Piece> {
    const { chunkBytes, unitChunks } = this.manifest;
    for (let unit = Math.floor(fromBytes / this.unitBytes); unit * this.unitBytes < toBytes; unit++) {
      const startBytes = unit * this.unitBytes;
      const from = Math.max(0, Math.floor((fromBytes - startBytes) / chunkBytes));
      const to = Math.min(unitChunks, Math.ceil((toBytes - startBytes) / chunkBytes));
      yield { place: placeOfUnit(this.layout, unit), from, to, offsetBytes: startBytes + from * chunkBytes };
    }
  }

  /** A disk has one unit in each row, so the last two rows tell the size of every shard. */
  shards(): ShardPlan[] {
    const plans = new Map<string, ShardPlan>();
    for (let group = Math.max(0, this.groups - 2 * Math.max(...this.layout.disks)); group < this.groups; group++) {
      for (const place of this.placesOf(group)) {
        const name = this.shardName(place);
        const sizeBytes = this.frameOffset(place, 0) + framedLength(this.chunksOf(place, this.wholeUnit));
        plans.set(name, { name, seat: this.seatOf(place), sizeBytes });
      }
    }
    return [...plans.values()];
  }

  *placesIn({ name }: ShardPlan): Generator<UnitPlace> {
    for (let group = 0; group < this.groups; group++) {
      yield* this.placesOf(group).filter((place) => this.shardName(place) === name);
    }
  }

  private lengthOf(place: UnitPlace): number {
    const unit = unitAt(this.layout, place) ?? place.group * dataUnitsPerGroup(this.layout);
    return Math.max(0, Math.min(this.unitBytes, this.manifest.sizeBytes - unit * this.unitBytes));
  }
}
