import { Refusal } from '@spancast/contracts';
import { GiB, MiB } from '@spancast/units';
import { numberReader } from './numbers.ts';
import { badLine, quoted, rowsOf, type SheetRow } from './sheet.ts';
import { decodeText, parseFile } from './text-file.ts';
import { MAX_TRACE_ROWS, type Stretch, toMilliseconds, type Trace } from './trace.ts';
import { type Column, columnNamed, findHeader } from './trace-header.ts';

const MAX_TRACE_BYTES = 128 * MiB;
const YEAR_SECONDS = 366 * 86_400;
const MAX_SPAN_SECONDS = 10 * YEAR_SECONDS;
const LIMITS = {
  start_s: 1e11,
  title_length_s: 7 * 86_400,
  from_s: 7 * 86_400,
  to_s: 7 * 86_400,
  bytes_per_s: GiB,
};
/** A log that rounds its times may end a stretch this far past the end of its title. */
const ROUNDING_SECONDS = 1;

interface NamedStretch extends Omit<Stretch, 'viewer' | 'title' | 'rendition'> {
  readonly line: number;
  readonly viewer: string;
  readonly title: string;
  readonly rendition: string;
}

/** The tracks of a title may differ a little in length, so each is checked against its own first row. */
type Renditions = Map<string, { rendition: number; first: NamedStretch }>;

export function readTrace(path: string): Promise<Trace> {
  return parseFile(path, MAX_TRACE_BYTES, parseTrace);
}

/**
 * Takes a trace as a program writes it or a spreadsheet saves it. Ids become numbers from 0 in order of appearance, and
 * time starts at the first row, so the result depends neither on names, nor on the order of rows, nor on the epoch.
 */
export function parseTrace(bytes: Uint8Array): Trace {
  const rows = namedStretches(decodeText(bytes)).sort(byPlayback);
  const [first, last] = [rows[0], rows.at(-1)];
  if (!first || !last) throw new Refusal('invalid', 'The trace has a header but no playback.');
  if (last.startSeconds - first.startSeconds > MAX_SPAN_SECONDS) {
    throw badLine(last.line, `start_s is over ten years after that of line ${first.line}. It must be in seconds`);
  }
  const viewers = new Map<string, number>();
  const titles = new Map<string, number>();
  const renditions = new Map<string, Renditions>();
  return rows.map((row) => {
    const ofTitle: Renditions = renditions.get(row.title) ?? new Map<string, never>();
    const known = ofTitle.get(row.rendition) ?? { rendition: ofTitle.size, first: row };
    renditions.set(row.title, ofTitle.set(row.rendition, known));
    const { titleLengthSeconds } = known.first;
    if (Math.abs(row.titleLengthSeconds - titleLengthSeconds) > ROUNDING_SECONDS) {
      const lengths = `${row.titleLengthSeconds} s long, but ${titleLengthSeconds} s on line ${known.first.line}`;
      throw badLine(row.line, `title ${quoted(row.title)} is ${lengths}`);
    }
    return {
      startSeconds: toMilliseconds(row.startSeconds - first.startSeconds),
      viewer: numbered(viewers, row.viewer),
      title: numbered(titles, row.title),
      titleLengthSeconds,
      fromSeconds: Math.min(row.fromSeconds, titleLengthSeconds),
      toSeconds: Math.min(row.toSeconds, titleLengthSeconds),
      rendition: known.rendition,
      bytesPerSecond: row.bytesPerSecond,
    };
  });
}

function namedStretches(text: string): NamedStretch[] {
  const { line, offset, delimiter } = findHeader(text);
  const rows = rowsOf(text.slice(offset), delimiter, MAX_TRACE_ROWS + 1, line);
  const header = rows[0]?.cells ?? [];
  const places = new Map<Column, number>();
  for (const [place, column] of header.map(columnNamed).entries()) {
    if (column && places.has(column)) throw badLine(line, `the header names ${column} twice`);
    if (column) places.set(column, place);
  }
  const cell = (row: SheetRow, column: Column): string => row.cells[places.get(column) ?? -1] ?? '';
  // Files that were joined end to end repeat their header.
  const body = rows.filter((row) => !/^\D/.test(cell(row, 'start_s')) || !columnNamed(cell(row, 'start_s')));
  function* numericCells(): Generator<string> {
    for (const row of body) for (const column in LIMITS) yield cell(row, column as Column);
  }
  const read = numberReader(numericCells(), delimiter);

  const stretches = body.map((row): NamedStretch => {
    const number = (column: keyof typeof LIMITS, least = 0): number => {
      const value = read(cell(row, column), column, row.line);
      if (value >= least && value <= LIMITS[column]) return value;
      throw badLine(row.line, `${column} is ${value}, but must be from ${least} to ${LIMITS[column]}`);
    };
    const name = (column: Column): string => {
      if (cell(row, column) === '') throw badLine(row.line, `${column} is empty`);
      return cell(row, column).normalize();
    };
    if (row.cells.slice(header.length).some(Boolean)) {
      throw badLine(
        row.line,
        `there are more cells than the header has. Quote any cell that holds ${quoted(delimiter)}`,
      );
    }
    return checked({
      line: row.line,
      startSeconds: number('start_s'),
      viewer: name('viewer'),
      title: name('title'),
      titleLengthSeconds: number('title_length_s', 0.001),
      fromSeconds: number('from_s'),
      toSeconds: number('to_s'),
      rendition: cell(row, 'rendition'),
      bytesPerSecond: cell(row, 'bytes_per_s') === '' ? undefined : number('bytes_per_s', 1),
    });
  });
  return stretches.filter(({ fromSeconds, toSeconds }) => toSeconds > fromSeconds);
}

function checked(row: NamedStretch): NamedStretch {
  const { line, fromSeconds, toSeconds, titleLengthSeconds } = row;
  if (toSeconds < fromSeconds) throw badLine(line, `to_s (${toSeconds}) is before from_s (${fromSeconds})`);
  if (toSeconds > titleLengthSeconds + ROUNDING_SECONDS) {
    throw badLine(line, `to_s (${toSeconds}) is past the end of the title (${titleLengthSeconds})`);
  }
  return row;
}

const byName = new Intl.Collator('en', { numeric: true }).compare;

function byPlayback(a: NamedStretch, b: NamedStretch): number {
  return (
    a.startSeconds - b.startSeconds ||
    a.titleLengthSeconds - b.titleLengthSeconds ||
    a.fromSeconds - b.fromSeconds ||
    a.toSeconds - b.toSeconds ||
    byName(a.viewer, b.viewer) ||
    byName(a.title, b.title) ||
    byName(a.rendition, b.rendition)
  );
}

function numbered(numbers: Map<string, number>, name: string): number {
  const number = numbers.get(name) ?? numbers.size;
  numbers.set(name, number);
  return number;
}
