import { Refusal } from '@spancast/contracts';

/** Each box among these bytes, as its type and its content. */
export function* boxesIn(bytes: Buffer): Generator<[type: string, content: Buffer]> {
  for (let at = 0; at < bytes.length;) {
    const sizeBytes = bytes.readUInt32BE(at);
    if (sizeBytes < 8 || at + sizeBytes > bytes.length) throw damaged('a box overruns its parent');
    yield [bytes.toString('latin1', at + 4, at + 8), bytes.subarray(at + 8, at + sizeBytes)];
    at += sizeBytes;
  }
}

/** The content of the first box down a path such as `moov/trak`. */
export function boxAt(bytes: Buffer, path: string): Buffer {
  return path.split('/').reduce((parent, wanted) => {
    for (const [type, content] of boxesIn(parent)) if (type === wanted) return content;
    throw damaged(`it has no ${wanted} box`);
  }, bytes);
}

export function damaged(why: string): Refusal {
  return new Refusal('invalid', `A stored track is damaged: ${why}.`);
}

/** Runs a parser that leaves it to `Buffer` to notice a field past the end of its box. */
export function parsing<Result>(parse: () => Result): Result {
  try {
    return parse();
  } catch (error) {
    throw error instanceof RangeError ? damaged('a box is cut short') : error;
  }
}
