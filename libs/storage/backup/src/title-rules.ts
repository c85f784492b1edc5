import type { ObjectInfo, StoredRecord } from '@spancast/store';

/** What only the catalogue can tell from a title's records. Each is given all of them, with its unfinished upload's. */
export interface TitleRules {
  nameOf(records: readonly StoredRecord[]): string | null;
  /** The keys of what the records call for, and the objects lack. */
  lacking(titleId: string, records: readonly StoredRecord[], objects: readonly ObjectInfo[]): string[];
  /**
   * Given the collections' records, tells of a title whether they would show it more widely than its own records last
   * did. If so, it gives the record that holds the title where it was.
   */
  restraints(
    collections: readonly StoredRecord[],
  ): (titleId: string, records: readonly StoredRecord[]) => StoredRecord | undefined;
}
