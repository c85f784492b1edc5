import { isMedia, objectKeysOf, Refusal } from '@spancast/contracts';
import type { ObjectStore } from '@spancast/store';
import { encodeRecord, foundRecordName, type Reencode, type TitleSource, trackRecordName } from '../records.ts';
import { sourcePrefix } from '../source-parts.ts';
import { storedTracks, type Title } from '../title.ts';
import type { Writer } from '../writer.ts';
import { containerOrigin, editionOf, newEdition } from './edition.ts';
import { reencodedFields } from './reencoding.ts';
import { tracksToPromote } from './shared-tracks.ts';

export interface NewEdition {
  readonly edition: string;
  readonly sourceName: string;
  readonly source: TitleSource;
}

/**
 * Replaces or re-encodes a title's video. The new edition's tracks are stored beside the old one's, unseen, and one write switches
 * between them. All else is tidying, which any process may finish.
 */
export class Editions {
  private readonly store: ObjectStore;

  constructor(private readonly writer: Writer) {
    this.store = writer.parts.store;
  }

  /** The source must be durable already. It takes the place of a replacement that is under way. */
  async begin(id: string, { edition, sourceName, source }: NewEdition): Promise<Title> {
    const createdWallMs = this.writer.parts.clock.wallMs();
    await this.tidy(id);
    return this.endReplacement(id, async (_title, write) => {
      await write.put('replacement', { edition, sourceName, source, createdWallMs, error: null });
      if (source.kind === 'file') await write.put('file', { ...source, edition });
    });
  }

  /** Asking again for what is under way changes nothing. */
  async reencode(id: string, { ladder, batchId }: Omit<Reencode, 'lacksSource'>): Promise<Title> {
    await this.tidy(id);
    return this.endReplacement(id, async (title, write) => {
      const { replacement, sourceName, source } = title;
      if (title.pending) throw new Refusal('conflict', 'This title is still being imported.');
      if (title.status !== 'ready') throw new Refusal('conflict', 'This title does not play. Retry its import.');
      if (replacement && !replacement.reencode)
        throw new Refusal('conflict', 'This title has a replacement. Let that finish, or dismiss it.');
      if (replacement?.error === null && (batchId || String(replacement.reencode?.ladder) === String(ladder))) return;
      const reencode = { ladder, batchId, lacksSource: source.kind === 'upload' && !title.keepsUpload };
      const createdWallMs = this.writer.parts.clock.wallMs();
      const edition = newEdition();
      await write.put('replacement', { edition, sourceName, source, createdWallMs, error: null, reencode });
    });
  }

  /** Begins a re-encoding afresh, from the title's best rendition. */
  doWithoutSource(id: string, edition: string): Promise<Title> {
    return this.endReplacement(id, async ({ replacement }, write) => {
      if (replacement?.edition !== edition || !replacement.reencode || replacement.error !== null) return;
      const reencode = { ...replacement.reencode, lacksSource: true };
      const { sourceName, source, createdWallMs, error } = replacement;
      await write.put('replacement', { edition: newEdition(), sourceName, source, createdWallMs, error, reencode });
    });
  }

  /** Calls off a re-encoding, or dismisses one that failed. */
  async cancelReencode(id: string): Promise<Title> {
    const { replacement } = await this.writer.require(id);
    if (!replacement?.reencode) throw new Refusal('not-found', 'This title is not being re-encoded.');
    // With no trace of it, its batch would take the title up again at once.
    const isInBatch = replacement.reencode.batchId !== undefined && replacement.error === null;
    return isInBatch ? this.fail(id, replacement.edition, 'It was cancelled.') : this.withdraw(id, replacement.edition);
  }

  withdraw(id: string, edition: string): Promise<Title> {
    return this.endReplacement(id, async ({ replacement }, write) => {
      if (replacement?.edition === edition) await write.remove('replacement');
    });
  }

  cancel(id: string): Promise<Title> {
    return this.endReplacement(id, ({ replacement }, write) => {
      if (!replacement || replacement.reencode) throw new Refusal('not-found', 'This title is not being replaced.');
      return write.remove('replacement');
    });
  }

  /** The present edition goes on playing. */
  fail(id: string, edition: string, error: string): Promise<Title> {
    return this.endReplacement(id, async ({ replacement }, write) => {
      if (replacement?.edition !== edition) return;
      const { sourceName, source, createdWallMs, reencode } = replacement;
      await write.put('replacement', { edition, sourceName, source, createdWallMs, error, reencode });
    });
  }

  /** Call once all of the replacement's tracks are listed. */
  switchTo(id: string, edition: string, warnings: readonly string[], recipe?: string): Promise<Title> {
    return this.endReplacement(id, async (title, write) => {
      const { replacement } = title;
      // A job may run twice at once, and the other run's failure has freed the tracks.
      if (replacement?.edition !== edition || replacement.error !== null) return;
      if (!replacement.tracks.some(isMedia) && !replacement.reencode?.lacksSource) return;
      const { sourceName, source } = replacement;
      const reencoded = reencodedFields(title, replacement, this.writer.parts.clock.wallMs());
      await write.put('edition', { edition, sourceName, source, warnings: [...warnings], recipe, reencoded });
    });
  }

  /** Frees the former tracks whose time is up. */
  async freeFormer(id: string): Promise<void> {
    await this.writer.locked(id, async (_title, write) => {
      const { edition } = await this.writer.mirror.recordsOf(id);
      if (!edition?.reencoded) return;
      const nowWallMs = this.writer.parts.clock.wallMs();
      const former = edition.reencoded.former.filter(({ untilWallMs }) => untilWallMs > nowWallMs);
      await write.put('edition', { ...edition, reencoded: { ...edition.reencoded, former } });
    });
    await this.tidy(id);
  }

  /** The title plays on, but can no longer be imported again. */
  async dropUpload(id: string): Promise<void> {
    const drop = (): Promise<Title> =>
      this.writer.locked(id, (title, write) => write.put('dropped', { edition: droppable(title) }));
    const title = await drop().catch(async (error: unknown) => {
      if (!(error instanceof Refusal && error.kind === 'no-space')) throw error;
      // This is a cure for a full store, so there the file goes first, to make room for the record.
      await this.freeUpload(id, droppable(await this.writer.require(id)));
      return drop();
    });
    if (!title.keepsUpload) await this.freeUpload(id, title.sourceEdition);
  }

  /**
   * Release 0.1 offers every track of format 1 together, so the old edition's records all go before the new one's
   * are rewritten in that format. Editions of one source play together, so there it is the other way round, and that
   * release is never short of a track.
   */
  async tidy(id: string): Promise<Title> {
    const unused: string[] = [];
    const tidied = await this.writer.locked(id, async (title, write) => {
      if (!title.isUntidy || title.damaged) return;
      const records = await this.writer.mirror.recordsOf(id);
      const promote = async (): Promise<void> => {
        for (const track of tracksToPromote(title, records))
          await write.putText(trackRecordName(track.id), encodeRecord(track));
      };
      const isReencoded = title.sourceEdition !== title.edition;
      if (isReencoded) await promote();
      const kept = new Set(storedTracks(title).map((track) => track.id));
      for (const track of records.tracks.filter((each) => editionOf(each) !== undefined && !kept.has(each.id))) {
        await write.remove(trackRecordName(track.id));
        unused.push(...objectKeysOf(track));
      }
      if (!isReencoded) await promote();
      if (records.replacement?.edition !== title.edition) return;
      for (const origin of Object.keys(records.found)) {
        if (origin !== 'sidecars' && origin !== containerOrigin(title)) await write.remove(foundRecordName(origin));
      }
      const { attempt, recipe } = title;
      const warnings = [...title.importWarnings];
      await write.put('outcome', { attempt, status: 'ready', complete: true, error: null, warnings, recipe });
      if (title.source.kind === 'file') await write.patch({ source: title.source });
      await write.remove('replacement');
    });
    for (const key of unused) await this.store.delete(key);
    return tidied;
  }

  /** Makes a change that may leave an edition with no use, and frees that. What is not freed now is a leftover. */
  private async endReplacement(id: string, change: Parameters<Writer['locked']>[1]): Promise<Title> {
    const inUse = ({ sourceEdition, replacement }: Title): string[] =>
      replacement?.error === null && !replacement.reencode ? [sourceEdition, replacement.edition] : [sourceEdition];
    let before: string[] = [];
    const changed = await this.writer.locked(id, (title, write) => {
      if (title.damaged)
        throw new Refusal('unavailable', 'A record of this title cannot be read, so its video cannot be replaced.');
      before = inUse(title);
      return change(title, write);
    });
    try {
      const title = await this.tidy(id);
      for (const edition of before)
        if (!title.damaged && !inUse(title).includes(edition)) await this.freeUpload(id, edition);
      return title;
    } catch (err) {
      this.writer.parts.log.warn({ err, titleId: id }, 'A video that was replaced will be freed later');
      return changed;
    }
  }

  private async freeUpload(id: string, edition: string): Promise<void> {
    for await (const { key } of this.store.list(sourcePrefix(id, edition))) await this.store.delete(key);
  }
}

/** Returns the edition whose upload may be dropped, or refuses. */
function droppable({ keepsUpload, pending, status, sourceEdition, replacement, burns }: Title): string {
  if (!keepsUpload) throw new Refusal('not-found', 'No uploaded file is kept for this title.');
  if (pending) throw new Refusal('conflict', 'This title is still being imported, which needs its file.');
  if ((replacement?.reencode && replacement.error === null) || burns.some(({ error }) => error === null))
    throw new Refusal('conflict', 'This title is being encoded, which needs its file.');
  if (status !== 'ready') throw new Refusal('conflict', 'This title does not play, so its file is all that it has.');
  return sourceEdition;
}
