import { generatorMatrix, inverse, type Matrix, product, transpose } from './matrix.ts';
import { Sums } from './sums.ts';

const MAX_UNITS = 256;
/** For each code. Past it they are all forgotten, and worked out again when they are needed. */
const MAX_KEPT_WEIGHTS = 1024;

const codes = new Map<string, ReedSolomon>();

/** Units by their position in the group. One that is shorter than another counts as padded with zeros. */
export type UnitsByPosition = ReadonlyMap<number, Uint8Array>;

/** A systematic code over GF(2^8). A group's data is at positions 0 to K − 1 and its parity follows; any K give the rest. */
export class ReedSolomon {
  private readonly generator: Matrix;
  private readonly kept = new Map<string, Matrix>();

  private constructor(
    readonly dataUnits: number,
    readonly parityUnits: number,
  ) {
    const isCount = (units: number): boolean => Number.isInteger(units) && units >= 1;
    if (!isCount(dataUnits) || !isCount(parityUnits) || dataUnits + parityUnits > MAX_UNITS) {
      throw new RangeError(`A code has data and parity, and up to ${MAX_UNITS} units, not ${dataUnits}+${parityUnits}`);
    }
    this.generator = generatorMatrix(dataUnits, parityUnits);
  }

  static of(dataUnits: number, parityUnits: number): ReedSolomon {
    const name = `${dataUnits}+${parityUnits}`;
    const code = codes.get(name) ?? new ReedSolomon(dataUnits, parityUnits);
    codes.set(name, code);
    return code;
  }

  /** For each of K known positions, what `Sums.add` must multiply its unit by for the sums to be the wanted units. */
  weights(known: readonly number[], wanted: readonly number[]): Matrix {
    const name = `${known.join()}>${wanted.join()}`;
    let weights = this.kept.get(name);
    if (weights) return weights;
    if (known.length !== this.dataUnits || new Set(known).size < known.length) {
      throw new RangeError(`It takes ${this.dataUnits} different units to know a group, not [${known.join()}]`);
    }
    weights = transpose(product(this.rows(wanted), inverse(this.rows(known))));
    if (this.kept.size >= MAX_KEPT_WEIGHTS) this.kept.clear();
    this.kept.set(name, weights);
    return weights;
  }

  /** Fills the wanted units, of data or parity, from K others. */
  derive(known: UnitsByPosition, wanted: UnitsByPosition): void {
    const weights = this.weights([...known.keys()], [...wanted.keys()]);
    const targets = [...wanted.values()];
    if (targets.length === 0) return;
    const sums = new Sums(targets.length, Math.max(0, ...targets.map(({ length }) => length)));
    [...known.values()].forEach((source, index) => sums.add(source, weights[index] ?? []));
    targets.forEach((target, index) => sums.copy(index, target));
    sums.free();
  }

  private rows(positions: readonly number[]): Matrix {
    return positions.map((position) => {
      const row = this.generator[position];
      if (!row) throw new RangeError(`A group of ${this.generator.length} units has no position ${position}`);
      return row;
    });
  }
}
