import { type Stretch, toMilliseconds } from './trace.ts';

export const REQUIRED_COLUMNS = ['start_s', 'viewer', 'title', 'title_length_s', 'from_s', 'to_s'] as const;
export const OPTIONAL_COLUMNS = ['rendition', 'bytes_per_s'] as const;
export const TRACE_HEADER = `${[...REQUIRED_COLUMNS, ...OPTIONAL_COLUMNS].join(',')}\n`;

/** In a file, an id may be a name. */
export interface TraceRow extends Omit<Stretch, 'viewer' | 'title' | 'rendition'> {
  readonly viewer: number | string;
  readonly title: number | string;
  readonly rendition?: number | string | undefined;
}

export function formatTrace(rows: readonly TraceRow[]): string {
  return TRACE_HEADER + rows.map(formatRow).join('');
}

/** One line, with its line break. */
export function formatRow(row: TraceRow): string {
  const { startSeconds, viewer, title, titleLengthSeconds, fromSeconds, toSeconds } = row;
  const cells = [startSeconds, viewer, title, titleLengthSeconds, fromSeconds, toSeconds];
  return `${[...cells, row.rendition, row.bytesPerSecond].map(formatCell).join(',')}\n`;
}

function formatCell(value: number | string = ''): string {
  if (typeof value === 'number') return String(toMilliseconds(value));
  return /[",\r\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value;
}
