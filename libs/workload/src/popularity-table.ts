import { MiB } from '@spancast/units';
import { numberReader } from './numbers.ts';
import { badLine, rowsOf, type SheetRow } from './sheet.ts';
import { decodeText, parseFile } from './text-file.ts';

const MAX_TABLE_BYTES = 16 * MiB;
const MAX_TITLES = 200_000;
const MAX_WEIGHT = 1e15;
const TOTAL = /^(grand )?(total|sum):?$/i;

export function readPopularity(path: string): Promise<number[]> {
  return parseFile(path, MAX_TABLE_BYTES, parsePopularity);
}

/** A row for each title. The last column of numbers is its weight: views, takings or a share. The most popular comes first. */
export function parsePopularity(bytes: Uint8Array): number[] {
  const text = decodeText(bytes);
  const delimiter = delimiterOf(text);
  const rows = rowsOf(text, delimiter, MAX_TITLES);
  if (TOTAL.test(rows.at(-1)?.cells[0] ?? '')) rows.pop();
  const column = weightColumn(rows);
  // A heading does not reach that column, and a header has a word in it.
  const first = rows.findIndex((row) => row.cells[column]);
  const body = column < 0 ? [] : rows.slice(isNumeric(rows[first]?.cells[column] ?? '') ? first : first + 1);
  const cellOf = (row: SheetRow): string => (row.cells[column] ?? '').replace(/^\p{Sc}|[\p{Sc}%]$/u, '').trim();
  const read = numberReader(body.map(cellOf), delimiter);
  const weights = body.map((row) => {
    const weight = read(cellOf(row), 'the weight', row.line);
    if (weight >= 0 && weight <= MAX_WEIGHT) return weight;
    throw badLine(row.line, `the weight is ${weight}, but must be from 0 to ${MAX_WEIGHT}`);
  });
  if (weights.some(Boolean)) return weights.sort((a, b) => b - a);
  throw badLine(rows.at(-1)?.line ?? 1, 'a popularity table needs a number in each row, and one of them above 0');
}

/** The middle row has a say too, or a last row with no weight would make weights of the ranks or the years. */
function weightColumn(rows: readonly SheetRow[]): number {
  return Math.max(...[rows.at(-1), rows[rows.length >> 1]].map((row) => row?.cells.findLastIndex(isNumeric) ?? -1));
}

function isNumeric(cell: string): boolean {
  return /\d/.test(cell) && !/^\p{L}|\p{L}{2}/u.test(cell);
}

/** Judged by the last line. Where no line has a word beside a comma, a comma is part of the line's one number. */
function delimiterOf(text: string): string {
  const lastLine = text.slice(text.trimEnd().lastIndexOf('\n') + 1).replace(/"[^"]*"/g, '');
  const delimiter = ['\t', ';'].find((candidate) => lastLine.includes(candidate));
  return delimiter ?? (/[\p{L}"] ?,|, ?[\p{L}"]/u.test(text) || !text.includes(',') ? ',' : ';');
}
