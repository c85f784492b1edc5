import { scatter, type Urgency } from '@spancast/store';
import type { ChunkVisitor } from '../chunks.ts';
import { parityUnitsPerGroup } from '../layout.ts';
import type { GroupUnit } from '../parity.ts';
import { isAbsence, type UnitReader } from './unit-reader.ts';
import type { Piece, StripedObject } from './striped-object.ts';

/** From the unit's own disk, from K chosen units of its group, or from whichever K of all the others answer well. */
export type Way = 'direct' | 'roundabout' | 'wide';

/** By the number of parity units. With one there is no choice of K. */
const WAYS: readonly (readonly Way[])[] = [['direct'], ['direct', 'roundabout']];
const ALL_WAYS: readonly Way[] = ['direct', 'roundabout', 'wide'];

/** What the pieces of one read share. */
export interface RangeRead {
  readonly object: StripedObject;
  readonly offsetBytes: number;
  readonly into: readonly Uint8Array[];
  readonly urgency: Urgency;
  /** When it began, no disk of the object was known to be missing or slow. */
  readonly isAllPrompt: boolean;
}

/**
 * Reads one piece one way, and also the others if the first fails or comes back damaged. Each chunk goes into the
 * reader's buffers from whichever way brings it first.
 */
export class PieceRead {
  /** For `Hedging`. */
  wasDenied = false;
  /** What the direct way found. */
  found: 'damaged' | 'absent' | undefined;
  private untried: readonly Way[];
  private readonly running: Way[] = [];
  private readonly failures: Partial<Record<Way, unknown>> = {};
  /** Those of the roundabout way, once it has begun. */
  private sources: readonly GroupUnit[] | undefined;
  private readonly delivered: boolean[];
  private lackingChunks: number;
  private onOver: (() => void) | undefined;

  constructor(
    private readonly units: UnitReader,
    private readonly read: RangeRead,
    readonly piece: Piece,
  ) {
    this.untried = WAYS[parityUnitsPerGroup(read.object.layout)] ?? ALL_WAYS;
    this.lackingChunks = piece.to - piece.from;
    this.delivered = Array<boolean>(this.lackingChunks).fill(false);
  }

  get isWhole(): boolean {
    return this.lackingChunks === 0;
  }

  /** Of a unit that could not be read, and might have made the piece whole. Without one, what it lacks is damaged. */
  get failure(): unknown {
    const { direct, roundabout, wide } = this.failures;
    return direct ?? (parityUnitsPerGroup(this.read.object.layout) > 1 ? wide : roundabout);
  }

  /** The cheapest that is left and seems well, or else the one that needs the least luck. */
  get nextWay(): Way | undefined {
    const { untried } = this;
    return untried.find((way) => this.isPrompt(way)) ?? untried.find((way) => way !== 'roundabout') ?? untried[0];
  }

  /** Every way under way waits for a disk that does not seem well. */
  get isStuck(): boolean {
    return !this.running.some((way) => this.isPrompt(way));
  }

  /** Nothing writes to the buffers once `onOver` has been called. */
  start(onOver: () => void): void {
    this.onOver = onOver;
    this.try(this.read.isAllPrompt ? 'direct' : this.nextWay);
  }

  try(way: Way | undefined): void {
    if (!way) return;
    this.untried = this.untried.filter((other) => other !== way && (way !== 'wide' || other === 'direct'));
    void this.go(way);
  }

  /** Whether all the disks that it needs seem well. */
  isPrompt(way: Way): boolean {
    const { units, read, piece } = this;
    if (way === 'direct') return units.isPrompt(read.object, piece.place);
    const sources = (way === 'roundabout' && this.sources) || units.chooseSources(read.object, piece);
    return sources.every((source) => units.isAtHand(read.object, source));
  }

  unitsFor(way: Way): number {
    if (way === 'direct') return 1;
    const { object } = this.read;
    const spare = way === 'wide' ? 0 : parityUnitsPerGroup(object.layout) - 1;
    return object.othersOf(this.piece.place).length - spare;
  }

  private async go(way: Way): Promise<void> {
    this.running.push(way);
    try {
      await this[way]();
    } catch (error) {
      this.failures[way] = error;
      if (way === 'direct' && isAbsence(error)) this.found = 'absent';
    }
    this.running.splice(this.running.indexOf(way), 1);
    if (!this.isWhole && this.isStuck) this.try(this.nextWay);
    if (this.isWhole || this.running.length === 0) this.finish();
  }

  private async direct(): Promise<void> {
    const { units, read, piece } = this;
    let goodChunks = 0;
    await units.read(read.object, piece.place, piece, read.urgency, this.willBeNeededAgain(), (index, chunk) => {
      goodChunks++;
      this.deliver(index, chunk);
    });
    if (goodChunks < this.delivered.length) this.found = 'damaged';
  }

  private roundabout(): Promise<void> {
    const { units, read, piece } = this;
    this.sources = units.chooseSources(read.object, piece);
    return units.recover(read.object, piece, this.sources, read.urgency, this.deliver);
  }

  private wide(): Promise<void> {
    const { units, read, piece } = this;
    const isWanted = (index: number): boolean => !this.delivered[index];
    return units.recoverFromAny(read.object, piece, isWanted, read.urgency, (index, chunk) => {
      this.deliver(index, chunk);
      // The units that it did not need may never answer.
      if (this.isWhole) this.finish();
    });
  }

  private finish(): void {
    const { onOver } = this;
    this.onOver = undefined;
    this.untried = [];
    onOver?.();
  }

  /** To recover another unit of data of its group. */
  private willBeNeededAgain(): boolean {
    const { object, isAllPrompt } = this.read;
    if (isAllPrompt || object.layout.level === 0 || !this.isPrompt('direct')) return false;
    const others = object.othersOf(this.piece.place);
    return others.some((other) => !this.units.isPrompt(object, other) && !object.isParity(other));
  }

  private readonly deliver: ChunkVisitor = (index, chunk) => {
    if (!this.onOver || this.delivered[index]) return;
    const { object, into, offsetBytes } = this.read;
    this.delivered[index] = true;
    this.lackingChunks--;
    scatter([chunk], into, this.piece.offsetBytes + index * object.manifest.chunkBytes - offsetBytes);
  };
}
