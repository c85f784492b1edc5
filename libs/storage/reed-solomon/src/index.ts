export { ReedSolomon, type UnitsByPosition } from './reed-solomon.ts';
export { Sums } from './sums.ts';
