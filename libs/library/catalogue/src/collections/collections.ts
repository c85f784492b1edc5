import { randomBytes } from 'node:crypto';
import {
  type CollectionChanges,
  isWider,
  MAX_COLLECTION_DEPTH,
  MAX_COLLECTIONS,
  type NewCollection,
  ROOT,
  type Visibility,
} from '@spancast/api';
import { Refusal } from '@spancast/contracts';
import type { Placement } from '../placement.ts';
import { isBehind } from '../standing.ts';
import type { Title } from '../title.ts';
import { noSuchCollection, type Writer } from '../writer.ts';
import type { WatchedFolder } from './records.ts';
import type { Collection, CollectionTree } from './tree.ts';

/** Changes to collections, and to what the titles in them inherit. */
export class Collections {
  private readonly tree: CollectionTree;

  constructor(
    private readonly writer: Writer,
    private readonly placement: Placement,
  ) {
    this.tree = writer.mirror.tree;
  }

  /** As it is in the store. */
  async require(id: string): Promise<Collection> {
    await this.writer.confirmCollections(id);
    return this.tree.get(id) ?? noSuchCollection();
  }

  async create({ name, parentId, visibility }: NewCollection, folder?: WatchedFolder): Promise<Collection> {
    if (parentId !== null) await this.require(parentId);
    this.checkRoomIn(parentId);
    if (!folder && visibility && visibility !== 'inherit') this.checkNoWiderTwin(parentId, name, visibility);
    // Random, since the id is all that guards one that is unlisted.
    const id = randomBytes(8).toString('hex');
    await this.writer.putCollection(id, 'collection', {
      name,
      parentId,
      visibility: visibility === 'inherit' ? null : visibility,
      folder,
    });
    return this.tree.get(id) ?? noSuchCollection();
  }

  /** Of processes that find the same new folder, one makes its collection. */
  async createFor(
    folder: WatchedFolder,
    visibility: Visibility | null,
    isTaken: (collection: Collection) => boolean,
  ): Promise<Collection> {
    const find = (): Collection | undefined =>
      [this.tree.atFolder(folder.path)].find((found) => found && !isTaken(found));
    this.checkRoomIn(folder.parentId);
    let collection: Collection | undefined;
    await this.writer.locks.hold('collections', async (checkHeld) => {
      await this.writer.catchUp();
      checkHeld();
      collection = find() ?? (await this.create({ name: folder.name, parentId: folder.parentId, visibility }, folder));
    });
    return collection ?? noSuchCollection();
  }

  async update(id: string, { name, parentId, visibility, order }: CollectionChanges): Promise<Collection> {
    await this.require(id);
    if (parentId !== undefined) await this.move(id, parentId);
    if (visibility !== undefined) {
      await this.writer.putCollection(id, 'visibility', { visibility: visibility === 'inherit' ? null : visibility });
      await this.passOn(id);
    }
    if (name !== undefined) await this.writer.putCollection(id, 'name', { name });
    if (order) await this.setOrder(id, order);
    return this.tree.get(id) ?? noSuchCollection();
  }

  /** Its folder is here now. If the folder around that is the same as before, one that was moved by hand stays where it is. */
  async followFolder(id: string, folder: WatchedFolder): Promise<void> {
    const known = (await this.require(id)).folder;
    if (known && known.parentId !== folder.parentId) await this.move(id, folder.parentId);
    await this.writer.putCollection(id, 'folder', folder);
  }

  setOrder(id: string | null, ids: readonly string[]): Promise<void> {
    return this.writer.putCollection(id ?? ROOT, 'order', { ids: [...new Set(ids)] });
  }

  /** It holds in this release at once. `settle` then tells the titles' records, which may take a large library minutes. */
  async setRootVisibility(visibility: Visibility): Promise<void> {
    if (this.tree.visibilityOf(null) !== visibility)
      await this.writer.putCollection(ROOT, 'visibility', { visibility });
  }

  /** Unless its folder is gone, that is remembered. */
  async delete(id: string, isFolderGone = false): Promise<void> {
    await this.writer.catchUp();
    const { folder, ownVisibility } = await this.require(id);
    const [[title], [child]] = [this.writer.mirror.titles.inCollection(id), this.tree.children(id)];
    if (title ?? child)
      throw new Refusal('conflict', 'This collection is not empty. Move or delete what is in it first.');
    await this.writer.putCollection(id, 'tombstone', {
      folder: isFolderGone ? undefined : folder,
      visibility: ownVisibility,
    });
  }

  /** Finishes what a process that died, or release 0.1, has left undone. */
  async settle(): Promise<void> {
    const behind = (): Title[] => [...this.writer.mirror.titles.all()].filter((title) => isBehind(title, this.tree));
    if (behind().length === 0) return;
    await this.writer.catchUp();
    await this.placement.settle(behind());
  }

  private async move(id: string, parentId: string | null): Promise<void> {
    if (parentId !== null) await this.require(parentId);
    const { visibility, ownVisibility } = this.tree.get(id) ?? noSuchCollection();
    // It may be the second try of a move that was cut short.
    if (parentId === this.tree.storedParentOf(id)) return this.passOn(id);
    if (this.tree.contains(id, parentId)) throw new Refusal('conflict', 'A collection cannot go inside itself.');
    this.checkDepth(parentId, this.heightOf(id));
    if (ownVisibility === null && isWider(this.tree.visibilityOf(parentId), visibility)) {
      await this.writer.putCollection(id, 'visibility', { visibility });
    }
    await this.writer.putCollection(id, 'place', { parentId, nonce: randomBytes(8).toString('hex') });
    await this.passOn(id);
  }

  /** Brings along the titles that inherit from a collection which has just changed. */
  private async passOn(id: string): Promise<void> {
    await this.writer.catchUp();
    const heirs = [{ id }, ...this.tree.descendants(id, ({ ownVisibility }) => ownVisibility === null)];
    await this.placement.settle(heirs.flatMap((each) => [...this.writer.mirror.titles.inCollection(each.id)]));
  }

  private heightOf(id: string): number {
    let below = 0;
    for (const child of this.tree.children(id)) below = Math.max(below, this.heightOf(child.id));
    return below + 1;
  }

  /** The folder's files would go on into its own collection, which the operator believes that this one hides. */
  private checkNoWiderTwin(parentId: string | null, name: string, visibility: Visibility): void {
    const plain = (text: string): string => text.normalize().toLowerCase();
    for (const twin of this.tree.children(parentId)) {
      if (!twin.folder || !isWider(twin.visibility, visibility) || plain(twin.folder.name) !== plain(name)) continue;
      throw new Refusal(
        'conflict',
        `A watched folder of that name has a collection here already, ${twin.id}. Make that one ${visibility} instead.`,
      );
    }
  }

  private checkRoomIn(parentId: string | null): void {
    if (this.tree.size >= MAX_COLLECTIONS)
      throw new Refusal('too-large', `There may be at most ${MAX_COLLECTIONS} collections.`);
    this.checkDepth(parentId, 1);
  }

  private checkDepth(parentId: string | null, height: number): void {
    if ([...this.tree.outwards(parentId)].length + height <= MAX_COLLECTION_DEPTH) return;
    throw new Refusal('too-large', `Collections may be nested at most ${MAX_COLLECTION_DEPTH} deep.`);
  }
}
