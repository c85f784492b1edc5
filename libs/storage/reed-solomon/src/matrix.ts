import { divide, multiply, power } from './field.ts';

/** Rows of elements of GF(2^8). */
export type Matrix = readonly (readonly number[])[];

/**
 * Row p gives the unit at position p as a sum of multiples of the data. This is Jerasure's matrix: an extended
 * Vandermonde matrix, of which any K rows are independent, brought to a form in which the data stands for itself and
 * the parity's first row and first column are all ones. So the first parity unit is the XOR of RAID 5.
 */
export function generatorMatrix(dataUnits: number, parityUnits: number): Matrix {
  const last = dataUnits + parityUnits - 1;
  const vandermonde = matrixOf(last + 1, dataUnits, (row, column) =>
    row === last ? Number(column === dataUnits - 1) : power(row, column),
  );
  const parity = product(vandermonde.slice(dataUnits), inverse(vandermonde.slice(0, dataUnits)));
  const scaled = parity.map((row) => row.map((value, column) => divide(value, at(parity, 0, column))));
  return [...identity(dataUnits), ...scaled.map((row) => row.map((value) => divide(value, row[0] ?? 0)))];
}

export function product(left: Matrix, right: Matrix): Matrix {
  return matrixOf(left.length, right[0]?.length ?? 0, (row, column) =>
    right.reduce((sum, _, term) => sum ^ multiply(at(left, row, term), at(right, term, column)), 0),
  );
}

export function transpose(matrix: Matrix): Matrix {
  return matrixOf(matrix[0]?.length ?? 0, matrix.length, (row, column) => at(matrix, column, row));
}

/** By Gauss-Jordan elimination. */
export function inverse(matrix: Matrix): Matrix {
  const size = matrix.length;
  let rows = identity(size).map((unit, row) => [...(matrix[row] ?? []), ...unit]);
  for (let column = 0; column < size; column++) {
    const found = rows.find((row, index) => index >= column && row[column]);
    if (!found) throw new RangeError('The matrix has no inverse');
    const pivot = found.map((value) => divide(value, found[column] ?? 0));
    const clear = (row: number[]): number[] =>
      row[column] ? row.map((value, index) => value ^ multiply(row[column] ?? 0, pivot[index] ?? 0)) : row;
    const others = rows.filter((row) => row !== found);
    rows = others.map(clear).toSpliced(column, 0, pivot);
  }
  return rows.map((row) => row.slice(size));
}

function identity(size: number): Matrix {
  return matrixOf(size, size, (row, column) => Number(row === column));
}

function matrixOf(rows: number, columns: number, element: (row: number, column: number) => number): Matrix {
  return Array.from({ length: rows }, (_, row) => Array.from({ length: columns }, (_, column) => element(row, column)));
}

function at(matrix: Matrix, row: number, column: number): number {
  return matrix[row]?.[column] ?? 0;
}
