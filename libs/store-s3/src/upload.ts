import { Refusal } from '@spancast/contracts';
import { checksumsOf, encodeTrailer } from '@spancast/store';
import { formatSize, MiB } from '@spancast/units';
import type { Bucket, Multipart } from './bucket.ts';

/** S3 takes 10,000 parts of at least 5 MiB. They double after each 1,250, so an object may reach 2.4 TiB. */
const MAX_PARTS = 10_000;
const FIRST_PART_BYTES = 8 * MiB;
const PARTS_PER_DOUBLING = 1250;
const MAX_PARTS_IN_FLIGHT = 3;

/** Stores the body as a checksummed file: in one request if it is small, or else in parts. */
export async function upload(
  bucket: Bucket,
  path: string,
  body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): Promise<void> {
  let multipart: Multipart | undefined;
  const sending: Promise<void>[] = [];
  try {
    for await (const { bytes, number, last } of partsOf(body)) {
      if (last && !multipart) {
        await bucket.put(path, bytes);
        return;
      }
      multipart ??= await bucket.beginMultipart(path);
      const sent = multipart.sendPart(number, bytes);
      // Its failure is heard when its turn comes.
      sent.catch(() => undefined);
      if (sending.push(sent) === MAX_PARTS_IN_FLIGHT) await sending.shift();
    }
    await Promise.all(sending);
    await multipart?.complete();
  } catch (error) {
    await Promise.allSettled(sending);
    await multipart?.abort().catch(() => undefined);
    throw error;
  }
}

async function* partsOf(
  body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): AsyncGenerator<{ bytes: Buffer; number: number; last: boolean }> {
  const tables: Buffer[] = [];
  let part = Buffer.allocUnsafe(FIRST_PART_BYTES);
  let [filledBytes, sizeBytes] = [0, 0];
  for await (const chunk of body) {
    for (let at = 0; at < chunk.length;) {
      const piece = chunk.subarray(at, at + part.length - filledBytes);
      part.set(piece, filledBytes);
      at += piece.length;
      filledBytes += piece.length;
      sizeBytes += piece.length;
      if (filledBytes < part.length) break;
      const number = tables.push(checksumsOf([part]));
      if (number === MAX_PARTS)
        throw new Refusal('too-large', `An object on S3 must be under ${formatSize(sizeBytes)}.`);
      yield { bytes: part, number, last: false };
      part = Buffer.allocUnsafe(FIRST_PART_BYTES * 2 ** Math.floor(number / PARTS_PER_DOUBLING));
      filledBytes = 0;
    }
  }
  const rest = part.subarray(0, filledBytes);
  const number = tables.push(checksumsOf([rest]));
  yield { bytes: Buffer.concat([rest, encodeTrailer(sizeBytes, Buffer.concat(tables))]), number, last: true };
}
