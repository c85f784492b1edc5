import { Refusal } from '@spancast/contracts';
import { MiB } from '@spancast/units';
import { numberReader } from './numbers.ts';
import { badLine, rowsOf } from './sheet.ts';
import { decodeText, parseFile } from './text-file.ts';

const MAX_TABLE_BYTES = 16 * MiB;
const MAX_TITLES = 200_000;
const MAX_WEIGHT = 1e15;

export function readPopularity(path: string): Promise<number[]> {
  return parseFile(path, MAX_TABLE_BYTES, parsePopularity);
}

/** A title on each line, whose last cell is its weight: views, takings or a share. The most popular comes first. */
export function parsePopularity(bytes: Uint8Array): number[] {
  const text = decodeText(bytes);
  const delimiter = delimiterOf(text);
  const rows = rowsOf(text, delimiter, MAX_TITLES).map(({ line, cells }) => ({
    line,
    cell: cells.findLast(Boolean) ?? '',
  }));
  const start = rows.findIndex(({ cell }) => !/\p{L}{2}/u.test(cell));
  const body =
    start < 0
      ? []
      : rows.slice(start).map(({ line, cell }) => ({ line, cell: cell.replace(/^\p{Sc}|[\p{Sc}%]$/u, '').trim() }));
  const read = numberReader(
    body.map(({ cell }) => cell),
    delimiter,
  );
  const weights = body.map(({ line, cell }) => {
    const weight = read(cell, 'the weight', line);
    if (weight >= 0 && weight <= MAX_WEIGHT) return weight;
    throw badLine(line, `the weight is ${weight}, but must be from 0 to ${MAX_WEIGHT}`);
  });
  if (!weights.some(Boolean)) throw new Refusal('invalid', 'A popularity table needs a weight above 0 for some title.');
  return weights.sort((a, b) => b - a);
}

/** Where no line holds a name, a comma is part of the line's one number. */
function delimiterOf(text: string): string {
  const delimiter = ['\t', ';'].find((candidate) => text.includes(candidate));
  return delimiter ?? (/[\p{L}"] ?,|^[^,\n]*\p{L}.*,/mu.test(text) || !text.includes(',') ? ',' : ';');
}
