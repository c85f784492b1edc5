import { ReedSolomon, Sums } from '@spancast/reed-solomon';
import { recycleChunk, spareChunk } from './chunk-memory.ts';
import type { ChunkLayout, ChunkVisitor } from './chunks.ts';
import { dataUnitsPerGroup, type Layout, parityUnitsPerGroup, type UnitPlace } from './layout.ts';

// Parity is taken chunk by chunk: the nth chunks of a group's units are one word of its code. Where a unit of data ends
// early it counts as zeros, which nobody needs to read.

const NO_BYTES = Buffer.alloc(0);

/** The same range of chunks is taken from each unit of a group. `lengths` has those that this unit has. */
export interface GroupUnit extends ChunkLayout {
  readonly place: UnitPlace;
  /** In the code. */
  readonly position: number;
}

/** With one parity unit it is the XOR of RAID 4 and 5. */
export function codeOf(layout: Layout): ReedSolomon {
  return ReedSolomon.of(dataUnitsPerGroup(layout), parityUnitsPerGroup(layout));
}

/** Fills in the parity of a group. Each unit is given as its chunks. */
export function encode(code: ReedSolomon, data: readonly Buffer[][], parity: readonly Buffer[][]): void {
  parity[0]?.forEach((_, index) => {
    const chunksOf = (units: readonly Buffer[][], first: number, count: number): Map<number, Buffer> =>
      new Map(Array.from({ length: count }, (_, unit) => [first + unit, units[unit]?.[index] ?? NO_BYTES]));
    code.derive(chunksOf(data, 0, code.dataUnits), chunksOf(parity, code.dataUnits, code.parityUnits));
  });
}

/**
 * Recovers units from K others that were chosen beforehand. Each chunk is added to running sums as it arrives, while it
 * is in the processor's cache, and is not kept. A hole in any source leaves a hole.
 */
export class Recovery {
  private readonly weights: readonly (readonly number[])[];
  private readonly sums: (Sums | undefined)[] = [];
  private readonly awaited: number[];

  /** `visitors` has one for each target. */
  constructor(
    code: ReedSolomon,
    sources: readonly GroupUnit[],
    private readonly targets: readonly GroupUnit[],
    private readonly visitors: readonly ChunkVisitor[],
  ) {
    const positionOf = ({ position }: GroupUnit): number => position;
    this.weights = code.weights(sources.map(positionOf), targets.map(positionOf));
    this.awaited = Array<number>(Math.max(...targets.map(({ lengths }) => lengths.length))).fill(0);
    for (const { lengths } of sources) {
      for (let index = 0; index < Math.min(lengths.length, this.awaited.length); index++)
        (this.awaited[index] as number)++;
    }
  }

  /** `source` is an index into the sources. */
  add(source: number, index: number, chunk: Buffer): void {
    const { targets, awaited } = this;
    const left = awaited[index];
    if (!left) return;
    const sums = (this.sums[index] ??= new Sums(
      targets.length,
      Math.max(...targets.map(({ lengths }) => lengths[index] ?? 0)),
    ));
    sums.add(chunk, this.weights[source] ?? []);
    awaited[index] = left - 1;
    if (left > 1) return;
    targets.forEach(({ lengths }, target) => {
      const length = lengths[index];
      if (length === undefined) return;
      const recovered = spareChunk(length);
      sums.copy(target, recovered);
      this.visitors[target]?.(index, recovered);
      recycleChunk(recovered);
    });
    sums.free();
  }

  /** Whatever arrives later is ignored. */
  close(): void {
    this.awaited.fill(0);
    for (const sums of this.sums) sums?.free();
  }
}

/** Recovers chunks of one unit, each from whichever K others come first. It keeps them until then. */
export class OpenRecovery {
  /** For each chunk that is still wanted, what has come. */
  private readonly lacking = new Map<number, Map<number, Buffer>>();

  constructor(
    private readonly code: ReedSolomon,
    private readonly target: GroupUnit,
    others: readonly GroupUnit[],
    isWanted: (index: number) => boolean,
    private readonly visit: ChunkVisitor,
  ) {
    for (const index of target.lengths.keys()) {
      const ended = others.filter(({ lengths }) => index >= lengths.length);
      if (isWanted(index)) this.lacking.set(index, new Map(ended.map(({ position }) => [position, NO_BYTES])));
    }
  }

  /** How many more units the chunk that is nearest to recovery needs; 0 once none is wanted. */
  get leastShortfall(): number {
    const known = [...this.lacking.values()].map(({ size }) => size);
    return known.length === 0 ? 0 : this.code.dataUnits - Math.max(...known);
  }

  /** The chunk must stay as it is. */
  add({ position }: GroupUnit, index: number, chunk: Buffer): void {
    const known = this.lacking.get(index)?.set(position, chunk);
    if (known?.size !== this.code.dataUnits) return;
    this.lacking.delete(index);
    const recovered = spareChunk(this.target.lengths[index] ?? 0);
    const inOrder = new Map([...known].sort(([a], [b]) => a - b));
    this.code.derive(inOrder, new Map([[this.target.position, recovered]]));
    this.visit(index, recovered);
    recycleChunk(recovered);
  }
}
