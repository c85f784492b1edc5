import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type FileSource, newEdition, type Title } from '@spancast/catalogue';
import type { HiddenFiles } from '../hidden/hidden-files.ts';
import { checkUnchanged } from '../jobs/source-file.ts';
import { tellsOf } from '../jobs/stored-faults.ts';
import type { IngestParts } from '../parts.ts';
import type { FolderCollections } from './folder-collections.ts';
import { beginsWithFileOf, fingerprintOf, nextTitleId, titleIdOf } from './identity.ts';
import { isUnchanged, type KnownFile, type KnownFiles } from './known-files.ts';
import type { FoundMedia } from './walk.ts';

export type AdoptionParts = Pick<IngestParts, 'catalogue' | 'telemetry' | 'folders' | 'overwritten'>;

/** Sees that the files which one scan has found changed have their titles. */
export class Adoption {
  /** Sizes whose public titles have been read again. */
  private readonly confirmed = new Set<number>();

  constructor(
    private readonly parts: AdoptionParts,
    private readonly hidden: HiddenFiles,
    private readonly known: KnownFiles,
    private readonly collections: FolderCollections,
  ) {}

  /** A known file has turned up again, perhaps elsewhere or with a new date. */
  async revisit(known: KnownFile, file: FoundMedia): Promise<void> {
    const { catalogue } = this.parts;
    const title = catalogue.get(known.id);
    if (!title) return known.path === file.path ? undefined : this.leaveOut(known.id, file);
    const folderId = await this.collections.of(file.folder);
    if (title.folderId !== folderId) await catalogue.placement.followFolder(title.id, folderId);
    const source = isUnchanged(known, file) ? undefined : await sourceOf(file);
    if (source) await catalogue.relocate(title.id, source, basename(file.path));

    // A download that reserved its space may have filled the holes between the samples that make the fingerprint.
    const mayBeWhole = (error: string | null): boolean =>
      known.modifiedWallMs !== file.stats.mtimeMs && tellsOf('cut-short', error);
    const { replacement } = title;
    if (
      replacement?.source.kind === 'file' &&
      !replacement.reencode &&
      (mayBeWhole(replacement.error) || tellsOf('out-of-reach', replacement.error))
    ) {
      await this.replace(title, file);
    } else if (title.source.kind === 'file' && (mayBeWhole(title.error) || missedItsFile(title))) {
      await checkUnchanged(source ?? known);
      await catalogue.retry(title.id);
    }
  }

  /** For a file that is not known. Returns its title's id, which may have been deleted, or null for a second mount of a file. */
  async adopt(file: FoundMedia): Promise<string | null> {
    const { catalogue, telemetry, folders, overwritten } = this.parts;
    const earlier = this.known.titlesAt(file.path);
    const played = earlier.find(({ status }) => status === 'ready');
    if (played && (overwritten === 'replace' || (await hasGrownInto(played, file)))) {
      await this.replace(played, file);
      return played.id;
    }

    let id = await titleIdOf(file.path, file.relativePath, file.stats.size);
    for (let title = await catalogue.find(id); title; title = await catalogue.find(id)) {
      if (title.file && isUnchanged(title.file, file)) return id;
      if (
        title.file?.path !== file.path &&
        folders.some((folder) => join(folder, file.relativePath) === title.file?.path)
      )
        return null;
      id = nextTitleId(id);
    }
    // A title that never played gives way.
    const drafts = earlier.filter(({ status }) => status !== 'ready');
    if (catalogue.wasDeleted(id)) await this.leaveOut(id, file);
    else {
      const [source, collectionId] = [await sourceOf(file), await this.collections.of(file.folder)];
      const isPrivate = await this.isHidden(id, file);
      await catalogue.create({
        id,
        sourceName: basename(file.path),
        source,
        name: drafts[0]?.sortName,
        private: isPrivate,
        collectionId,
      });
      const advice = 'With --overwritten replace it would take the place of the first';
      if (played) telemetry.log.info({ path: file.path }, `A file that was overwritten has a second title. ${advice}`);
    }
    for (const draft of drafts) if (catalogue.get(draft.id)) await catalogue.delete(draft.id);
    return id;
  }

  private async replace(title: Title, file: FoundMedia): Promise<void> {
    const { catalogue } = this.parts;
    const source = await sourceOf(file);
    const now = await catalogue.refresh(title.id);
    // Another process may have seen the file first.
    if (!now || (now.file && isUnchanged(now.file, file) && !now.replacement?.error)) return;
    if (!now.private && (await this.isHidden(await titleIdOf(file.path, file.relativePath, file.stats.size), file))) {
      await catalogue.update(title.id, { private: true });
    }
    await catalogue.editions.begin(title.id, { edition: newEdition(), sourceName: basename(file.path), source });
  }

  private async isHidden(id: string, file: FoundMedia): Promise<boolean> {
    const { catalogue } = this.parts;
    // Another process may have hidden this file a moment ago, under another name, and the news be on its way.
    const alike = this.confirmed.has(file.stats.size) ? [] : this.known.ofSize(file.stats.size);
    for (const other of new Set([...this.known.at(file.path), ...alike])) {
      if (catalogue.get(other.id)?.private === false) await catalogue.refresh(other.id);
    }
    this.confirmed.add(file.stats.size);
    return this.hidden.covers(id, file);
  }

  /** The file of a deleted title is still there. */
  private async leaveOut(id: string, file: FoundMedia): Promise<void> {
    const path = this.parts.catalogue.tombstones.get(id)?.buried?.file.path;
    if (path !== undefined && existsSync(path)) return;
    await this.hidden.foundDeleted(id, await sourceOf(file), this.collections.known(file.folder) ?? null);
  }
}

/** Its import, or the making of its lower rungs, was given up because the file was out of reach. */
export function missedItsFile(title: Title | undefined): boolean {
  return title?.pending === false && [title.error, ...title.warnings].some((said) => tellsOf('out-of-reach', said));
}

async function hasGrownInto({ id, file: known }: Title, { path, stats }: FoundMedia): Promise<boolean> {
  return known !== undefined && known.sizeBytes < stats.size && beginsWithFileOf(path, { ...known, id });
}

async function sourceOf({ path, stats }: FoundMedia): Promise<FileSource> {
  const fingerprint = await fingerprintOf(path, stats.size);
  return { kind: 'file', path, sizeBytes: stats.size, modifiedWallMs: stats.mtimeMs, fingerprint };
}
