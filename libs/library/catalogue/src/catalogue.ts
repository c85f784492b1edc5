import { randomBytes } from 'node:crypto';
import type { TitleChanges, VisibilityChoice } from '@spancast/api';
import { objectKeysOf, Refusal, type Service, stopAll, Track } from '@spancast/contracts';
import { Burns } from './burns.ts';
import { Collections } from './collections/collections.ts';
import { editionOf, FIRST_EDITION, newEdition } from './editions/edition.ts';
import { Editions } from './editions/editions.ts';
import { LookUpBudget } from './look-up-budget.ts';
import { COLLECTION_CHANGES, TITLE_CHANGES } from './messages.ts';
import { Mirror } from './mirror.ts';
import { Placement } from './placement.ts';
import {
  emptyRecords,
  encodeRecord,
  type FileSource,
  Found,
  foundRecordName,
  type ImportOutcome,
  type TitleSource,
  TITLE_ID,
  titlePrefix,
  type Tombstone,
  trackFormatOf,
  trackRecordName,
} from './records.ts';
import { Transcriptions } from './subtitles/transcription.ts';
import { storedTracks, type Title } from './title.ts';
import { inheritedFields, ownFields } from './visibility.ts';
import type { Witness } from './witness.ts';
import { type CatalogueParts, COLLECTION_NOTICES, noSuchTitle, TITLE_NOTICES, Writer } from './writer.ts';

export interface NewTitle {
  readonly id: string;
  readonly sourceName: string;
  readonly source: TitleSource;
  /** By default the file's name without its extension. */
  readonly name?: string;
  /** By default `private` if that is true, and otherwise `inherit`. */
  readonly visibility?: VisibilityChoice | undefined;
  readonly private?: boolean;
  readonly collectionId?: string | null | undefined;
  readonly uploaderId?: string | undefined;
}

export function newTitleId(): string {
  return randomBytes(8).toString('hex');
}

/** A key that no other worker will choose. */
export function newObjectKey(titleId: string, label: string): string {
  return `${titlePrefix(titleId)}${label}.${randomBytes(6).toString('hex')}`;
}

/** Every title and collection, read from the store and held in memory, and the way to change them. */
export class Catalogue extends Mirror {
  readonly collections: Collections;
  readonly placement: Placement;
  readonly editions: Editions;
  readonly burns: Burns;
  readonly transcriptions: Transcriptions;
  private readonly writer: Writer;
  private readonly changes: Service[];
  private readonly strangers: { readonly listings: LookUpBudget; readonly catchUps: LookUpBudget };

  private constructor(protected override readonly parts: CatalogueParts) {
    super(parts);
    this.writer = new Writer(parts, this);
    this.placement = new Placement(this.writer);
    this.collections = new Collections(this.writer, this.placement);
    this.editions = new Editions(this.writer);
    this.burns = new Burns(this.writer);
    this.transcriptions = new Transcriptions(this.writer);
    this.strangers = {
      listings: new LookUpBudget(parts.clock, 20, 1000),
      catchUps: new LookUpBudget(parts.clock, 5, 5000),
    };
    this.changes = [
      parts.bus.subscribe(TITLE_CHANGES, ({ titleId, writerId }) => {
        if (writerId === this.writer.id) return;
        this.refresh(titleId).catch((err: unknown) =>
          parts.log.warn({ err, titleId }, 'Could not read a changed title'),
        );
      }),
      parts.bus.subscribe(COLLECTION_CHANGES, ({ collectionId, writerId }) => {
        if (writerId === this.writer.id) return;
        this.refreshCollection(collectionId).catch((err: unknown) =>
          parts.log.warn({ err, collectionId }, 'Could not read a changed collection'),
        );
      }),
    ];
  }

  static async open(parts: CatalogueParts): Promise<Catalogue> {
    const catalogue = new Catalogue(parts);
    const follower = { read: (id: string) => catalogue.refresh(id), readAll: () => catalogue.refreshAll() };
    try {
      // Reading all the titles reads the collections first.
      await parts.notices?.follow(COLLECTION_NOTICES, {
        read: (id) => catalogue.refreshCollection(id),
        readAll: () => Promise.resolve(),
      });
      await (parts.notices?.follow(TITLE_NOTICES, follower) ?? follower.readAll());
      return catalogue;
    } catch (error) {
      await catalogue.close();
      throw error;
    }
  }

  close(): Promise<void> {
    return stopAll(this.changes);
  }

  /** Call it before any title is changed. */
  setWitness(witness: Witness): void {
    this.writer.witness = witness;
  }

  /** From memory, or else from the store, in case another process has only just made it. */
  async find(id: string): Promise<Title | undefined> {
    return this.get(id) ?? (await this.refresh(id));
  }

  /**
   * Like `find`, for a caller with no token, who may have made the id up, and is shown only what is known to be public
   * now. In a flood, a new title is found once it is announced.
   */
  async findForStranger(id: string): Promise<Title | undefined> {
    const { notices } = this.parts;
    if (notices?.isCurrent === false) await notices.confirm();
    const title = this.get(id);
    if (title || !TITLE_ID.test(id) || this.wasDeleted(id)) return title;
    if (!notices?.isShared || notices.inDoubt) return this.strangers.listings.spend(() => this.refresh(id));
    await this.strangers.catchUps.spend(() => notices.catchUp());
    return this.get(id);
  }

  /** Refuses when what is in memory may be too old to show to a stranger. */
  async confirm(): Promise<void> {
    await this.parts.notices?.confirm();
  }

  /** Like `find`, but refuses when there is no such title. */
  async demand(id: string): Promise<Title> {
    return (await this.find(id)) ?? noSuchTitle();
  }

  /** The source must be durable already. Creating a title that exists returns it unchanged. */
  async create(fields: NewTitle): Promise<Title> {
    const { id, sourceName, source, uploaderId, name = nameOfFile(sourceName), collectionId = null } = fields;
    const { visibility = fields.private ? 'private' : 'inherit' } = fields;
    const existing = await this.find(id);
    if (existing) return existing;
    const write = this.writer.title(id);
    if (visibility === 'inherit') await this.writer.confirmCollections(collectionId);
    // The place goes first, so that the title is never anywhere else.
    if (collectionId !== null) await this.reserve(id, collectionId, source.kind === 'file' ? collectionId : undefined);
    const access =
      visibility === 'inherit' ? inheritedFields(this.tree.visibilityOf(collectionId)) : ownFields(visibility);
    const createdWallMs = this.parts.clock.wallMs();
    return write.put('title', { name, sourceName, ...access, createdWallMs, source, uploaderId });
  }

  /** Says where a title will be that does not exist yet, whichever release then makes it. */
  reserve(id: string, collectionId: string, folderId?: string): Promise<void> {
    return this.parts.store.putRecord(`${titlePrefix(id)}place`, encodeRecord({ collectionId, folderId }));
  }

  /** Its watched file has a new path or date, and the same bytes. A name that was not edited follows the file's. */
  relocate(id: string, file: FileSource, sourceName: string): Promise<Title> {
    return this.writer.locked(id, async (title, write) => {
      const edition = title.file?.edition ?? FIRST_EDITION;
      const isRenamed = sourceName !== (await this.recordsOf(id)).title?.sourceName;
      const names = isRenamed ? { sourceName, name: nameOfFile(sourceName) } : {};
      // Release 0.1 knows the file by this record, and would import it again.
      await write.patch({ ...names, ...(edition === title.sourceEdition && { source: file }) });
      await write.put('file', { ...file, edition });
    });
  }

  async update(id: string, changes: TitleChanges): Promise<Title> {
    const { name, collectionId, description, tags, externalId, chapters } = changes;
    const visibility = visibilityIn(changes);
    const isPlaced = collectionId !== undefined || visibility !== undefined;
    let title = await (isPlaced ? this.placement.change(id, collectionId, visibility) : this.writer.require(id));
    const write = this.writer.title(id);
    if (name !== undefined) title = await write.put('name', { name });
    if (description !== undefined) title = await write.put('description', { description });
    if (tags !== undefined) title = await write.put('tags', { tags });
    if (externalId !== undefined) title = await write.put('external-id', { externalId });
    if (chapters !== undefined) title = await write.put('chapters', { chapters });
    return title;
  }

  /** Keeps what a title's files say, in place of what they said before. `origin` is `sidecars` or a `containerOrigin`. */
  async setFound(id: string, origin: string, found: Found): Promise<Title> {
    return this.writer.title(id).putText(foundRecordName(origin), encodeRecord(Found.parse(found)));
  }

  /** Finishes the changes that a process has died in the middle of, and frees former tracks whose time is up. */
  async settle(): Promise<void> {
    await this.collections.settle();
    const nowWallMs = this.parts.clock.wallMs();
    for (const { id, isUntidy, former, damaged } of [...this.titles.all()]) {
      if (damaged) continue;
      if (former.some(({ untilWallMs }) => untilWallMs <= nowWallMs)) await this.editions.freeFormer(id);
      else if (isUntidy) await this.editions.tidy(id);
    }
  }

  async retry(id: string): Promise<Title> {
    const title = await this.writer.require(id);
    const { replacement } = title;
    if (replacement?.error && !replacement.reencode && replacement.source.kind === 'file')
      return this.editions.begin(id, { ...replacement, edition: newEdition() });
    if (title.pending) throw new Refusal('conflict', 'This title is still being imported.');
    const transcribedAgain = await this.transcriptions.retry(title);
    if (title.source.kind === 'upload' && !title.keepsUpload) {
      if (transcribedAgain) return transcribedAgain;
      throw new Refusal('conflict', 'Its uploaded file was dropped. Replace its source to import it again.');
    }
    return this.writer.title(id).put('order', { attempt: title.attempt + 1, cancelled: false });
  }

  /** What already plays is kept. */
  async cancel(id: string): Promise<Title> {
    const title = await this.writer.require(id);
    if (!title.pending && title.transcription?.state === 'running') {
      return this.transcriptions.note(id, { ...title.transcription, state: 'cancelled' });
    }
    if (!title.pending) throw new Refusal('conflict', 'This title is not being imported.');
    return this.writer.title(id).put('order', { attempt: title.attempt, cancelled: true });
  }

  async setOutcome(id: string, outcome: ImportOutcome): Promise<Title> {
    return this.writer.title(id).put('outcome', outcome);
  }

  /**
   * The track's objects must be durable already. Its URLs may be cached for good, so an id is never reused: of those who
   * add one id, the first wins, and the others' objects are freed. `fit` sees the title with no other track on its way
   * in, and may adjust the track or refuse it.
   */
  async addTrack(id: string, track: Track, fit: (title: Title) => Track = () => track): Promise<Title> {
    const title = await this.writer.locked(id, async (now, write) => {
      const edition = editionOf(track) ?? now.edition;
      const isStaged = edition === now.replacement?.edition;
      if ((edition !== now.edition && !isStaged) || storedTracks(now).some((listed) => listed.id === track.id)) return;
      const fitted = Track.parse(fit(now));
      await write.putText(trackRecordName(track.id), encodeRecord(fitted, trackFormatOf(fitted, isStaged)));
    });
    const used = new Set(storedTracks(title).flatMap(objectKeysOf));
    if (!title.damaged) for (const key of objectKeysOf(track)) if (!used.has(key)) await this.parts.store.delete(key);
    return title;
  }

  async removeTrack(id: string, track: Track): Promise<Title> {
    const title = await this.writer.title(id).remove(trackRecordName(track.id));
    for (const key of objectKeysOf(track)) await this.parts.store.delete(key);
    return title;
  }

  /** The title is gone once its tombstone is durable. What cannot be freed now is left to `collectLeftovers`. */
  async delete(id: string): Promise<void> {
    const { store, bus, clock, log } = this.parts;
    const { private: isPrivate, file, folderId = null } = await this.writer.require(id);
    const ofFile = file && { buried: { file, folderId }, ...(isPrivate && { source: file }) };
    const tombstone = { deletedWallMs: clock.wallMs(), private: isPrivate, ...ofFile };
    const text = encodeRecord(tombstone);
    const bury = (): Promise<void> =>
      this.writer.changeRecord(id, 'tombstone', text, () => store.putRecord(`${titlePrefix(id)}tombstone`, text));
    const freeObjects = async (): Promise<void> => {
      for await (const { key } of store.list(titlePrefix(id))) await store.delete(key);
    };
    await bury().catch(async (error: unknown) => {
      if (!(error instanceof Refusal && error.kind === 'no-space')) throw error;
      // Deleting is the cure for a full store, so there the objects go first, to make room for the tombstone.
      await freeObjects();
      await bury();
    });
    this.keep(id, { ...emptyRecords(), tombstone });
    bus.publish(TITLE_CHANGES, { titleId: id, deleted: true, writerId: this.writer.id });
    try {
      await freeObjects();
      for await (const { key } of store.listRecords(titlePrefix(id))) {
        if (!key.endsWith('/tombstone')) await store.deleteRecord(key);
      }
    } catch (err) {
      log.warn({ err, titleId: id }, 'A deleted title will be freed later');
    }
  }

  /** Notes where the file of a deleted title is, and names it if the tombstone does not say whether it was private. */
  async completeTombstone(id: string, buried: NonNullable<Tombstone['buried']>): Promise<void> {
    const known = this.tombstones.get(id);
    if (!known || known.buried?.file.path === buried.file.path) return;
    const tombstone = { ...known, buried, ...(known.private !== false && { source: buried.file }) };
    await this.parts.store.putRecord(`${titlePrefix(id)}tombstone`, encodeRecord(tombstone));
    this.keep(id, { ...emptyRecords(), tombstone });
  }
}

function nameOfFile(sourceName: string): string {
  return sourceName.replace(/(?<=.)\.\w{1,5}$/, '');
}

export function visibilityIn({ visibility, private: isPrivate }: TitleChanges): VisibilityChoice | undefined {
  if (isPrivate === undefined) return visibility === null ? 'inherit' : visibility;
  if (visibility === undefined) return isPrivate ? 'private' : 'public';
  if (visibility !== null && visibility !== 'inherit' && isPrivate === (visibility !== 'public')) return visibility;
  throw new Refusal('invalid', '`private` and `visibility` disagree. Send one of them.');
}
