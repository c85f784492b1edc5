import { parseJson, Refusal } from '@spancast/contracts';
import { isKey } from '@spancast/store';
import { KiB, MiB } from '@spancast/units';
import { z } from 'zod';

/** An array's largest record, with every byte escaped. */
export const MAX_LINE_BYTES = 25 * MiB;
const CHUNK_LENGTH = 64 * KiB;
const NEWLINE = 0x0a;

export const Key = z.string().refine(isKey);
export const RecordEntry = z.object({ key: Key, value: z.string() });
export const ObjectEntry = z.object({ key: Key, sizeBytes: z.int().nonnegative(), modifiedWallMs: z.number() });
const Listed = z.union([
  RecordEntry,
  ObjectEntry,
  z.object({ key: Key, isDamaged: z.literal(true) }),
  /** Ends the answer to each scope, so a listing that was cut short cannot pass for a whole one. */
  z.object({ end: z.literal(true) }),
  z.object({ error: z.string() }),
]);
export type Listed = z.infer<typeof Listed>;

/** Lines of JSON, a few to a chunk. */
export async function* encodeListing(listing: AsyncIterable<Listed>): AsyncGenerator<Buffer> {
  let text = '';
  for await (const listed of listing) {
    text += `${JSON.stringify(listed)}\n`;
    if (text.length < CHUNK_LENGTH) continue;
    yield Buffer.from(text);
    text = '';
  }
  yield Buffer.from(text);
}

export async function* decodeListing(chunks: AsyncIterable<Buffer>): AsyncGenerator<Listed> {
  for await (const line of linesOf(chunks)) yield decodeListed(line);
}

export function decodeListed(line: string): Listed {
  const listed = parseJson(Listed, line);
  if (!listed) throw new Refusal('invalid', 'The server’s listing is not as this Spancast expects.');
  return listed;
}

/** A last line with no end is left out. */
export async function* linesOf(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let begun: Buffer[] = [];
  for await (const chunk of chunks) {
    let from = 0;
    for (let end; (end = chunk.indexOf(NEWLINE, from)) >= 0; from = end + 1) {
      yield begun.length === 0
        ? chunk.toString('utf8', from, end)
        : Buffer.concat([...begun.splice(0), chunk.subarray(from, end)]).toString();
    }
    if (from < chunk.length) begun = [...begun, chunk.subarray(from)];
    if (begun.reduce((bytes, { length }) => bytes + length, 0) > MAX_LINE_BYTES) {
      throw new Refusal('too-large', 'A line is longer than any record.');
    }
  }
}
