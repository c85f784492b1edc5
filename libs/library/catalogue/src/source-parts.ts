import { randomBytes } from 'node:crypto';
import { Refusal } from '@spancast/contracts';
import { type ObjectInfo, type ObjectStore, streamObject } from '@spancast/store';
import { FIRST_EDITION, trackIdIn } from './editions/edition.ts';
import { titlePrefix } from './records.ts';
import type { Title } from './title.ts';

// An uploaded file is the objects `titles/ID/source/OFFSET.NONCE`. A client that resumes on another gateway while its
// last request still runs leaves parts that overlap; they hold the same bytes, so any cover of the file will do.

export function sourcePrefix(titleId: string, edition = FIRST_EDITION): string {
  return `${titlePrefix(titleId)}${trackIdIn({ edition }, 'source')}/`;
}

export function newPartKey(titleId: string, offsetBytes: number, edition = FIRST_EDITION): string {
  return `${sourcePrefix(titleId, edition)}${offsetBytes}.${randomBytes(4).toString('hex')}`;
}

/** Whether an object is part of an uploaded file that the title keeps. */
export function isKeptUpload({ id, sourceEdition, keepsUpload, replacement }: Title, key: string): boolean {
  if (keepsUpload && key.startsWith(sourcePrefix(id, sourceEdition))) return true;
  return replacement?.error === null && key.startsWith(sourcePrefix(id, replacement.edition));
}

/**
 * The file that was uploaded as this title. For the worker that re-encodes it with no source, its best rendition.
 * `memory` is as for `streamObject`.
 */
export async function* readUpload(
  store: ObjectStore,
  title: Title,
  memory?: (sizeBytes: number) => Buffer,
): AsyncGenerator<Buffer> {
  const { id, source, edition, sourceEdition, replacement } = title;
  const standIn = replacement?.edition === edition && replacement.reencode?.lacksSource ? title.video[0] : undefined;
  if (standIn) {
    yield* streamObject(store, standIn.objectKey, standIn.sizeBytes);
    return;
  }
  const prefix = sourcePrefix(id, sourceEdition);
  const parts: (ObjectInfo & { offsetBytes: number })[] = [];
  for await (const part of store.list(prefix)) {
    parts.push({ ...part, offsetBytes: parseInt(part.key.slice(prefix.length)) });
  }
  let readBytes = 0;
  for (const { key, offsetBytes, sizeBytes } of parts.sort((a, b) => a.offsetBytes - b.offsetBytes)) {
    if (offsetBytes > readBytes) break;
    yield* streamObject(store, key, sizeBytes, readBytes - offsetBytes, memory);
    readBytes = Math.max(readBytes, offsetBytes + sizeBytes);
  }
  if (readBytes !== source.sizeBytes) {
    throw new Refusal('not-found', `The store holds only ${readBytes} of this upload's ${source.sizeBytes} bytes.`);
  }
}
