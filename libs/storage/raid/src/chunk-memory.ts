// Memory for chunks that must outlast the read that brought them. Fresh memory for each would cost more than the parity
// does: the system clears it, and V8 answers with full collections.

const MAX_FREE_CHUNKS = 1024;

/** The last one returned is the next used, while it is still in the processor's cache. */
const free: Buffer[] = [];

/** With whatever was in it. */
export function spareChunk(length: number): Buffer {
  const recycled = free.pop();
  return recycled?.length === length ? recycled : Buffer.allocUnsafeSlow(length);
}

export function copyOfChunk(chunk: Buffer): Buffer {
  const copy = spareChunk(chunk.length);
  copy.set(chunk);
  return copy;
}

/** The copy must not be used again. One that is never recycled is collected as usual. */
export function recycleChunk(copy: Buffer): void {
  if (free.length < MAX_FREE_CHUNKS) free.push(copy);
}
