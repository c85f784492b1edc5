import { isWider } from '@spancast/api';
import type { TitleRules } from '@spancast/backup';
import { objectKeysOf } from '@spancast/contracts';
import type { StoredRecord } from '@spancast/store';
import { absorbCollectionRecord, type CollectionRecords } from './collections/records.ts';
import { CollectionTree } from './collections/tree.ts';
import { gapInSource } from './holdings.ts';
import { absorbRecord, emptyRecords, encodeRecord, TITLES_PREFIX } from './records.ts';
import { foldTitle, storedTracks, type Title } from './title.ts';
import { visibilityRecordKey } from './uploads.ts';
import { ownFields } from './visibility.ts';

const NO_COLLECTIONS = new CollectionTree();

export const BACKUP_RULES: TitleRules = {
  nameOf: (records) => titleOf('', records)?.name ?? null,

  lacking(id, records, objects) {
    const title = titleOf(id, records);
    if (!title) return [];
    const sizes = new Map(objects.map(({ key, sizeBytes }) => [key, sizeBytes]));
    const keys = storedTracks(title).flatMap(objectKeysOf);
    const { replacement } = title;
    const isReplacementKept =
      replacement?.error === null && !replacement.reencode && replacement.source.kind === 'upload';
    return [
      // A store lists a file that is cut short as empty.
      ...keys.filter((key) => !sizes.get(key)),
      ...gapInSource(title, sizes),
      ...(isReplacementKept
        ? gapInSource({ id, ...replacement, sourceEdition: replacement.edition, keepsUpload: true }, sizes)
        : []),
    ];
  },

  restraints(collections) {
    const tree = treeOf(collections);
    return (id, records) => {
      const title = titleOf(id, records, tree);
      // The restored server would tell the title what it now inherits.
      if (title?.ownVisibility !== null || !isWider(tree.visibilityOf(title.placedIn), title.lastInherited)) return;
      return { key: visibilityRecordKey(id), value: encodeRecord(ownFields(title.lastInherited)) };
    };
  },
};

function titleOf(id: string, stored: readonly StoredRecord[], tree = NO_COLLECTIONS): Title | undefined {
  const records = emptyRecords();
  for (const { key, value } of stored) {
    if (key.startsWith(TITLES_PREFIX)) absorbRecord(records, key.split('/').slice(2).join('/'), value);
  }
  return foldTitle(id, records, tree);
}

function treeOf(stored: readonly StoredRecord[]): CollectionTree {
  const collections = new Map<string, CollectionRecords>();
  for (const { key, value } of stored) {
    const [, id = '', ...name] = key.split('/');
    const records = collections.get(id) ?? { unreadable: [] };
    collections.set(id, records);
    absorbCollectionRecord(records, name.join('/'), value);
  }
  const tree = new CollectionTree();
  for (const [id, records] of collections) tree.keep(id, records);
  return tree;
}
