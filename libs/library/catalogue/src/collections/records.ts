import { ROOT, Visibility } from '@spancast/api';
import { z } from 'zod';
import { FORMAT } from '../records.ts';

// Like a title, a collection is a folder of records that each hold one decision. The root has `visibility` and `order` alone.

export const COLLECTIONS_PREFIX = 'collections/';
export const COLLECTION_ID = new RegExp(`^([0-9a-f]{16}|${ROOT})$`);

/** The watched folder that a collection stands for, as of the last scan. */
export const WatchedFolder = z.object({
  path: z.string(),
  name: z.string(),
  /** The collection of the folder around it. It differs from the collection's own after a move by hand. */
  parentId: z.string().nullable(),
  /** What a rename leaves as it is, where the file system has such a thing. */
  stamp: z.string().optional(),
  /** Where it lately was while it was hidden. A new folder there is as hidden. */
  formerPaths: z.array(z.string()).optional(),
});
export type WatchedFolder = z.infer<typeof WatchedFolder>;

const RECORDS = {
  /** Written first, with all that decides who sees it. */
  collection: z.object({
    name: z.string(),
    parentId: z.string().nullable(),
    visibility: Visibility.nullable(),
    folder: WatchedFolder.optional(),
  }),
  name: z.object({ name: z.string() }),
  /** By its `nonce`, a backup can tell a collection that has moved and come back from one that has stayed. */
  place: z.object({ parentId: z.string().nullable(), nonce: z.string().optional() }),
  visibility: z.object({ visibility: Visibility.nullable() }),
  order: z.object({ ids: z.array(z.string()) }),
  folder: WatchedFolder,
  /** Its folder may outlive it, and what is put there later must be as hidden as before. */
  tombstone: z.object({ folder: WatchedFolder.optional(), visibility: Visibility.nullable() }),
};

export type CollectionRecordName = keyof typeof RECORDS;
export type CollectionRecord<Name extends CollectionRecordName> = z.infer<(typeof RECORDS)[Name]>;
export type CollectionRecords = { [Name in CollectionRecordName]?: CollectionRecord<Name> } & { unreadable: string[] };

export function collectionPrefix(id: string): string {
  return `${COLLECTIONS_PREFIX}${id}/`;
}

/** A record that is not known may be a later release's rule of access, and so counts as unreadable. */
export function absorbCollectionRecord(records: CollectionRecords, name: string, text: string): void {
  try {
    const value = z.looseObject({ format: z.literal(FORMAT) }).parse(JSON.parse(text));
    Object.assign(records, { [name]: RECORDS[name as CollectionRecordName].parse(value) });
  } catch {
    records.unreadable.push(name);
  }
}
