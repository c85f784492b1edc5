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

/** Bytes [fromBytes, toBytes) of an object, which lie at `atBytes` in the file. */
export interface UploadPart {
  readonly key: string;
  readonly fromBytes: number;
  readonly toBytes: number;
  readonly atBytes: number;
}

/** The file that was uploaded as this title. For the worker that re-encodes it with no source, its best rendition. */
export async function uploadParts(store: ObjectStore, title: Title): Promise<UploadPart[]> {
  const { id, source, edition, sourceEdition, replacement } = title;
  const standIn = replacement?.edition === edition && replacement.reencode?.lacksSource ? title.video[0] : undefined;
  if (standIn) return [{ key: standIn.objectKey, fromBytes: 0, toBytes: standIn.sizeBytes, atBytes: 0 }];
  const prefix = sourcePrefix(id, sourceEdition);
  const objects: (ObjectInfo & { offsetBytes: number })[] = [];
  for await (const object of store.list(prefix)) {
    objects.push({ ...object, offsetBytes: parseInt(object.key.slice(prefix.length)) });
  }
  const parts: UploadPart[] = [];
  let heldBytes = 0;
  for (const { key, offsetBytes, sizeBytes } of objects.sort((a, b) => a.offsetBytes - b.offsetBytes)) {
    if (offsetBytes > heldBytes) break;
    parts.push({ key, fromBytes: heldBytes - offsetBytes, toBytes: sizeBytes, atBytes: heldBytes });
    heldBytes = Math.max(heldBytes, offsetBytes + sizeBytes);
  }
  if (heldBytes !== source.sizeBytes) {
    throw new Refusal('not-found', `The store holds only ${heldBytes} of this upload's ${source.sizeBytes} bytes.`);
  }
  return parts.filter(({ fromBytes, toBytes }) => fromBytes < toBytes);
}

export async function* readUpload(store: ObjectStore, title: Title): AsyncGenerator<Buffer> {
  for (const { key, fromBytes, toBytes } of await uploadParts(store, title))
    yield* streamObject(store, key, toBytes, fromBytes);
}
