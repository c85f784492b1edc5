import { randomBytes } from 'node:crypto';
import { type EventBus, Refusal } from '@spancast/contracts';
import { collectionPrefix, type CollectionRecord, type CollectionRecordName } from './collections/records.ts';
import { COLLECTION_CHANGES, TITLE_CHANGES } from './messages.ts';
import type { Mirror } from './mirror.ts';
import type { NoticeParts, Notices } from './notices/notices.ts';
import {
  absorbRecord,
  encodeRecord,
  formatOf,
  type RecordName,
  type RecordValue,
  TITLE_ID,
  titlePrefix,
} from './records.ts';
import { TitleLocks } from './title-locks.ts';
import { foldTitle, type Title } from './title.ts';
import { STATUS_RECORDS, type StatusChange, type Witness } from './witness.ts';

export const TITLE_NOTICES = 'titles';
export const COLLECTION_NOTICES = 'collections';

export interface CatalogueParts extends NoticeParts {
  readonly bus: EventBus;
  /** For a store that other processes write to. */
  readonly notices?: Notices | undefined;
}

/** Writes one title's records. Each write answers with the title as it is then. */
export interface TitleWriter {
  put<Name extends RecordName>(name: Name, value: RecordValue<Name>): Promise<Title>;
  putText(name: string, text: string): Promise<Title>;
  remove(name: string): Promise<Title>;
  /** Changes some fields of the `title` record. Only under the title's lock. */
  patch(fields: Partial<RecordValue<'title'>>): Promise<Title>;
}

/** A write goes to the store first. Then every process that hears of it, at once on the bus or soon by a notice, reads again. */
export class Writer {
  readonly id = randomBytes(6).toString('hex');
  readonly locks: TitleLocks;
  witness: Witness | undefined;

  constructor(
    readonly parts: CatalogueParts,
    readonly mirror: Mirror,
  ) {
    this.locks = new TitleLocks(parts, parts.notices !== undefined);
  }

  /** From the store. */
  async require(id: string): Promise<Title> {
    return (await this.mirror.refresh(id)) ?? noSuchTitle();
  }

  title(id: string, checkHeld: () => void = () => undefined): TitleWriter {
    const { store, bus } = this.parts;
    if (!TITLE_ID.test(id) || this.mirror.wasDeleted(id)) noSuchTitle();
    const change = async (name: string, text?: string): Promise<Title> => {
      const key = titlePrefix(id) + name;
      await this.changeRecord(id, name, text, async () => {
        checkHeld();
        await (text === undefined ? store.deleteRecord(key) : store.putRecord(key, text));
        bus.publish(TITLE_CHANGES, { titleId: id, deleted: false, writerId: this.id });
      });
      return this.require(id);
    };
    return {
      putText: change,
      put: (name, value) => change(name, encodeRecord(value, formatOf(name))),
      remove: (name) => change(name),
      async patch(fields) {
        const text = (await store.getRecord(`${titlePrefix(id)}title`)) ?? noSuchTitle();
        return change('title', JSON.stringify({ ...(JSON.parse(text) as object), ...fields }));
      },
    };
  }

  /** `work` makes one of a title's records hold `text`, or removes it. The witness and other processes are told. */
  changeRecord(titleId: string, name: string, text: string | undefined, work: () => Promise<void>): Promise<void> {
    const write = (): Promise<void> => this.withNotice(TITLE_NOTICES, titleId, work);
    const foresee: StatusChange['foresee'] = async () => {
      const records = await this.mirror.recordsOf(titleId);
      const before = foldTitle(titleId, records, this.mirror.tree);
      // Removing a record changes no status.
      if (text !== undefined) absorbRecord(records, name, text);
      return { before, after: foldTitle(titleId, records, this.mirror.tree) };
    };
    return this.witness && STATUS_RECORDS.has(name) ? this.witness.attend({ titleId, foresee, write }) : write();
  }

  /** For a change that depends on how the title stands. `work` sees it as it is in the store. */
  async locked(id: string, work: (title: Title, write: TitleWriter) => Promise<unknown>): Promise<Title> {
    if (!TITLE_ID.test(id)) noSuchTitle();
    await this.locks.hold(id, async (checkHeld) => {
      await work(await this.require(id), this.title(id, checkHeld));
    });
    return this.mirror.get(id) ?? noSuchTitle();
  }

  async putCollection<Name extends CollectionRecordName>(
    id: string,
    name: Name,
    value: CollectionRecord<Name>,
  ): Promise<void> {
    const { store, bus } = this.parts;
    await this.withNotice(COLLECTION_NOTICES, id, async () => {
      await store.putRecord(collectionPrefix(id) + name, encodeRecord(value));
      bus.publish(COLLECTION_CHANGES, { collectionId: id, writerId: this.id });
    });
    await this.mirror.refreshCollection(id);
  }

  /** Sees that what is in memory of these collections, and of those around them, is what the store says now. */
  async confirmCollections(...ids: (string | null)[]): Promise<void> {
    if (this.parts.notices?.isShared) for (const id of new Set(ids)) await this.mirror.refreshOutwards(id);
  }

  /** Takes in all that other processes have changed so far. */
  async catchUp(): Promise<void> {
    await this.parts.notices?.catchUp();
    await this.parts.notices?.confirm();
  }

  withNotice(kind: string, id: string, write: () => Promise<void>): Promise<void> {
    return this.parts.notices?.announce(kind, id, write) ?? write();
  }
}

export function noSuchTitle(): never {
  throw new Refusal('not-found', 'There is no such title.');
}

export function noSuchCollection(): never {
  throw new Refusal('not-found', 'There is no such collection.');
}
