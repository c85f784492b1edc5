import type { Clock } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import type { Urgency } from '@spancast/store';
import { MiB } from '@spancast/units';
import { LRUCache } from 'lru-cache';
import type { ChunkLayout, ChunkVisitor } from '../chunks.ts';
import { dataUnitsPerGroup, positionAt, type UnitPlace } from '../layout.ts';
import { codeOf, type GroupUnit, Recovery } from '../parity.ts';
import { StripeBuffer } from './stripe-buffer.ts';
import type { ChunkRange, Piece, StripedObject } from './striped-object.ts';
import type { Units } from './units.ts';

const STRIPE_BUFFER_BYTES = 128 * MiB;
/** A shard that was absent is not asked for again for this long. */
const ABSENT_MS = 5000;
const MAX_ABSENT = 10_000;

/** Units as viewers read them: through the stripe buffer, and remembering which shards are absent. */
export class UnitReader {
  reconstructedUnits = 0;
  private readonly buffer = new StripeBuffer(STRIPE_BUFFER_BYTES);
  private readonly absentUntilMs = new LRUCache<string, number>({ max: MAX_ABSENT });
  private anyAbsentUntilMs = -Infinity;
  /** Reads of other objects need not look in the buffer. */
  private readonly buffered = new WeakSet<StripedObject>();

  constructor(
    private readonly units: Units,
    private readonly clock: Clock,
  ) {}

  /** Whether every disk of this object seems well, whatever has become of the array's others. */
  isAllPrompt(object: StripedObject): boolean {
    return object.manifest.nodes.every(({ slots }, node) =>
      slots.every((_, disk) => this.isPrompt(object, { group: 0, node, disk, row: 0 })),
    );
  }

  isPrompt(object: StripedObject, place: UnitPlace): boolean {
    const nowMs = this.clock.nowMs();
    const isAbsent =
      nowMs < this.anyAbsentUntilMs && nowMs < (this.absentUntilMs.peek(object.shardName(place)) ?? nowMs);
    return !isAbsent && this.units.isPrompt(object.seatOf(place));
  }

  /** With `keep`, its chunks stay in the stripe buffer for one more use. */
  read(
    object: StripedObject,
    place: UnitPlace,
    range: ChunkRange,
    urgency: Urgency,
    keep: boolean,
    visit: ChunkVisitor,
  ): Promise<void> {
    if (keep) this.buffered.add(object);
    else if (!this.buffered.has(object) || this.buffer.isEmpty) return this.fetch(object, place, range, urgency, visit);
    const fetch = (lacking: ChunkRange, take: ChunkVisitor): Promise<void> =>
      this.fetch(object, place, lacking, urgency, take);
    return this.buffer.read(object.chunksOf(place, range), keep, visit, fetch);
  }

  /**
   * The K units from which to recover a piece, by position: those that seem well, and data before parity, since it is
   * played too.
   */
  chooseSources(object: StripedObject, piece: Piece): GroupUnit[] {
    const others = object.unitsOf(piece.place.group, piece).filter(({ place }) => place.node !== piece.place.node);
    let spare = others.length - dataUnitsPerGroup(object.layout);
    const isPassedOver = (unit: GroupUnit): boolean => spare > 0 && !this.isAtHand(object, unit) && spare-- > 0;
    return others.filter((unit) => !isPassedOver(unit)).slice(0, dataUnitsPerGroup(object.layout));
  }

  /** It seems well, or has nothing in the range to be read. */
  isAtHand(object: StripedObject, { place, lengths }: GroupUnit): boolean {
    return lengths.length === 0 || this.isPrompt(object, place);
  }

  /** From the sources alone. The data that is not among them is recovered in the same pass, and kept for its turn. */
  async recover(
    object: StripedObject,
    piece: Piece,
    sources: readonly GroupUnit[],
    urgency: Urgency,
    visit: ChunkVisitor,
  ): Promise<void> {
    const code = codeOf(object.layout);
    const positions = sources.map(({ position }) => position);
    // Only a read that has chosen the same sources may wait for these, or it could not tell that one of them hangs.
    const asRecovered = ({ unit, firstChunk, lengths }: ChunkLayout): ChunkLayout => ({
      unit: `${unit}<${positions.join()}`,
      firstChunk,
      lengths,
    });
    const decode = (range: ChunkRange, take: ChunkVisitor): Promise<void> => {
      const units = object.unitsOf(piece.place.group, range);
      const own = units[positionAt(object.layout, piece.place)] as GroupUnit;
      const inputs = units.filter(({ position }) => positions.includes(position));
      const siblings = units.slice(0, code.dataUnits).filter((unit) => unit !== own && !inputs.includes(unit));
      return this.buffer.expect(siblings.map(asRecovered), async (keepers) => {
        const recovery = new Recovery(code, inputs, [own, ...siblings], [take, ...keepers]);
        const read = ({ place, position }: GroupUnit, source: number): Promise<void> =>
          this.read(object, place, range, urgency, position < code.dataUnits, (index, chunk) =>
            recovery.add(source, index, chunk),
          );
        await Promise.all(inputs.map(read)).finally(() => recovery.close());
      });
    };
    await this.buffer.read(asRecovered(object.chunksOf(piece.place, piece)), false, visit, decode);
    this.reconstructedUnits++;
  }

  /** Asks the whole of the piece's group, and takes each wanted chunk from the first K that have it. */
  async recoverFromAny(
    object: StripedObject,
    piece: Piece,
    isWanted: (index: number) => boolean,
    urgency: Urgency,
    visit: ChunkVisitor,
  ): Promise<void> {
    const read = (other: UnitPlace, add: ChunkVisitor): Promise<void> =>
      this.fetch(object, other, piece, urgency, (index, chunk) => isWanted(index) && add(index, Buffer.from(chunk)));
    await this.units.recover(object, piece.place, piece, { read, isWanted, atOnce: true }, visit);
    this.reconstructedUnits++;
  }

  private fetch(
    object: StripedObject,
    place: UnitPlace,
    range: ChunkRange,
    urgency: Urgency,
    visit: ChunkVisitor,
  ): Promise<void> {
    return this.units.read(object, place, range, { urgency, uncached: false }, visit).catch((error: unknown) => {
      if (isAbsence(error)) {
        this.anyAbsentUntilMs = this.clock.nowMs() + ABSENT_MS;
        this.absentUntilMs.set(object.shardName(place), this.anyAbsentUntilMs);
      }
      throw error;
    });
  }
}

export function isAbsence(error: unknown): boolean {
  return error instanceof Refusal && error.kind === 'not-found';
}
