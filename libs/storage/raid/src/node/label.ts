import { z } from 'zod';
import { Id } from '../id.ts';
import { Roster } from '../roster.ts';
import { decodeLines, encodeLines } from './checked-lines.ts';

export const LABEL_FILE = 'label';

/** Who a disk is. One without a roster is blank. */
const Label = z.object({ id: Id, roster: Roster.nullable() });
export type Label = z.infer<typeof Label>;

/** The format is that of everything on the disk: 2 once the array has a charter, which release 0.1 must not open. */
const StoredLabel = Label.extend({ format: z.literal([1, 2]) });

/** Twice, since a disk that forgets who it is must be rebuilt. */
export function encodeLabel({ id, roster }: Label): Buffer {
  const label = { format: roster?.charter ? 2 : 1, id, roster };
  return encodeLines([label, label]);
}

/** Undefined if both copies are damaged. */
export function decodeLabel(bytes: Buffer): Label | undefined {
  const [copy] = decodeLines(bytes).values;
  if (copy === undefined) return undefined;
  const { data } = StoredLabel.safeParse(copy);
  if (!data) throw new Error('It was written by a newer version of Spancast.');
  return data;
}
