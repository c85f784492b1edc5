import { Refusal } from '@spancast/contracts';
import { CsvError, parse } from 'csv-parse/sync';

export const DELIMITERS = [',', ';', '\t', '|'];
const MAX_ROW_CHARACTERS = 65_536;
const MAX_QUOTED_CHARACTERS = 40;

export interface SheetRow {
  readonly line: number;
  readonly cells: readonly string[];
}

/** The rows of delimited text that are not blank, with their cells trimmed. */
export function rowsOf(text: string, delimiter: string, maxRows: number, firstLine = 1): SheetRow[] {
  const rows: SheetRow[] = [];
  const lineOf = (lines: number): number => lines + firstLine - 1;
  try {
    parse(text, {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
      skip_empty_lines: true,
      ltrim: delimiter !== '\t',
      max_record_size: MAX_ROW_CHARACTERS,
      on_record(record: string[], { lines }) {
        const cells = record.map((cell) => cell.trim());
        if (cells.some(Boolean) && rows.push({ line: lineOf(lines), cells }) > maxRows) {
          throw new Refusal('too-large', `There are over ${maxRows} rows.`);
        }
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const line = (rows.at(-1)?.line ?? firstLine - 1) + 1;
    throw badLine(line, `a quotation mark is not closed, or the row has over ${MAX_ROW_CHARACTERS} characters`);
  }
  return rows;
}

export function badLine(line: number, cause: string): Refusal {
  return new Refusal('invalid', `Line ${line}: ${cause}.`);
}

/** A cell as a message shows it. */
export function quoted(cell: string): string {
  return JSON.stringify(cell.length > MAX_QUOTED_CHARACTERS ? `${cell.slice(0, MAX_QUOTED_CHARACTERS)}…` : cell);
}
