import { MiB } from '@spancast/units';
import { noSuchObject } from './arguments.ts';
import { BACKGROUND, type ObjectStore, type RangeReader, type Urgency } from './object-store.ts';

const CHUNK_BYTES = MiB;

/** Bytes [fromBytes, toBytes) of an object, a chunk at a time, behind the viewers' reads. */
export async function* streamObject(
  store: RangeReader,
  key: string,
  toBytes: number,
  fromBytes = 0,
): AsyncGenerator<Buffer> {
  for (let offset = fromBytes; offset < toBytes; offset += CHUNK_BYTES) {
    const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, toBytes - offset));
    await store.read(key, offset, [chunk], BACKGROUND);
    yield chunk;
  }
}

/** A small object, whole. */
export async function readObject(store: ObjectStore, key: string, urgency: Urgency = BACKGROUND): Promise<Buffer> {
  const info = await store.stat(key);
  if (!info) throw noSuchObject(key);
  const bytes = Buffer.allocUnsafe(info.sizeBytes);
  if (bytes.length > 0) await store.read(key, 0, [bytes], urgency);
  return bytes;
}
