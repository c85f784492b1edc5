import { type AnswerOf, isNewer, MAX_PAGE_ENTRIES, PAGE_BYTES, type RecordEntry } from '../node-port.ts';

/** Sorts after every character of a key. */
export const END = '\x7f';

export interface Page {
  readonly entries: readonly RecordEntry[];
  readonly more: boolean;
}

/** The newest version of each key, as far as every answer reaches and one page holds. */
export function mergePages(answers: readonly AnswerOf<'readRecords'>[]): Page {
  const [reach = END] = answers.flatMap(({ entries, more }) => (more && entries.at(-1)?.key) || []).sort();
  const newest = new Map<string, RecordEntry>();
  for (const entry of answers.flatMap((answer) => answer.entries)) {
    if (entry.key <= reach && isNewer(entry, newest.get(entry.key))) newest.set(entry.key, entry);
  }
  const sorted = [...newest.values()].sort((a, b) => (a.key < b.key ? -1 : 1));
  let bytes = 0;
  const entries = sorted.filter(({ value }, at) => {
    const fits = at < MAX_PAGE_ENTRIES && bytes < PAGE_BYTES;
    bytes += value?.length ?? 0;
    return fits;
  });
  return { entries, more: reach !== END || entries.length < sorted.length };
}
