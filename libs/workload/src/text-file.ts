import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { codeOf, messageOf, Refusal } from '@spancast/contracts';
import { formatSize } from '@spancast/units';

const WORKBOOK_SIGNATURES = ['PK\x03\x04', '\xd0\xcf\x11\xe0'];
const REASONS = new Map([
  ['ENOENT', 'there is no such file'],
  ['EISDIR', 'it is a folder'],
  ['EACCES', 'permission was denied'],
]);

/** Reads a file or a pipe, and puts its path in front of whatever is wrong with it. */
export async function parseFile<Value>(
  path: string,
  maxBytes: number,
  parse: (bytes: Uint8Array) => Value,
): Promise<Value> {
  const chunks: Buffer[] = [];
  let sizeBytes = 0;
  try {
    for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
      sizeBytes += chunk.length;
      if (sizeBytes > maxBytes) throw new Refusal('too-large', `The file is over ${formatSize(maxBytes)}.`);
      chunks.push(chunk);
    }
    return parse(Buffer.concat(chunks));
  } catch (error) {
    if (error instanceof Refusal) throw new Refusal(error.kind, `${path}: ${error.message}`);
    const code = codeOf(error);
    if (code === undefined) throw error;
    throw new Refusal('invalid', `Cannot read ${path}: ${REASONS.get(code) ?? messageOf(error)}.`);
  }
}

/** Text with `\n` between its lines. Names are only ever compared, so any legacy code page may pass for Latin-1. */
export function decodeText(input: Uint8Array): string {
  const bytes = Buffer.from(input.buffer, input.byteOffset, input.length);
  if (WORKBOOK_SIGNATURES.includes(bytes.toString('latin1', 0, 4))) {
    throw new Refusal('invalid', 'This is a workbook or an archive. Save the sheet as CSV.');
  }
  const encoding = utf16Order(bytes) ?? (isUtf8(bytes) ? 'utf-8' : undefined);
  const text = encoding
    ? new TextDecoder(encoding).decode(bytes)
    : bytes.toString('latin1').replace(/^\xef\xbb\xbf/, '');
  if (text.includes('\0')) throw new Refusal('invalid', 'This is not text in UTF-8, UTF-16 or a legacy code page.');
  // DOS programs end a file with Ctrl-Z.
  return (text.endsWith('\x1a') ? text.slice(0, -1) : text).replace(/\r+\n?/g, '\n');
}

function utf16Order([first, second]: Buffer): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return undefined;
}
