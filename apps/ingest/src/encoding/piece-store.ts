import { newObjectKey, piecesPrefix } from '@spancast/catalogue';
import { Refusal } from '@spancast/contracts';
import { Damaged, type ObjectBody, type ObjectInfo, type ObjectStore, streamObject } from '@spancast/store';

/**
 * Finished pieces, as `titles/ID/pieces/SET/NUMBER/RENDITION.NONCE`. No record names them, so they are leftovers
 * once the title is no longer at work.
 */
export class PieceStore {
  constructor(
    private readonly store: ObjectStore,
    private readonly set: { readonly titleId: string; readonly setId: string },
  ) {}

  put(number: number, rendition: number, mp4: ObjectBody): Promise<ObjectInfo> {
    return this.store.put(newObjectKey(this.set.titleId, `pieces/${this.set.setId}/${number}/${rendition}`), mp4);
  }

  /** The numbers of the pieces that are there in this many renditions: of all, or of one. */
  async finished(renditions: number, number?: number): Promise<Set<number>> {
    const found = [...(await this.list(number))].filter(([, objects]) => objects.size === renditions);
    return new Set(found.map(([number]) => number));
  }

  /** A piece that is lost or damaged says nothing of the source. The job's next try makes it again. */
  async *read(number: number, rendition: number): AsyncGenerator<Buffer> {
    const lost = (cause?: unknown): Refusal => new Refusal('unavailable', 'A piece of the video is lost.', { cause });
    const object = (await this.list(number)).get(number)?.get(rendition);
    if (!object) throw lost();
    try {
      yield* streamObject(this.store, object.key, object.sizeBytes);
    } catch (fault) {
      if (fault instanceof Damaged) await this.store.delete(object.key);
      throw lost(fault);
    }
  }

  private async list(only?: number): Promise<Map<number, Map<number, ObjectInfo>>> {
    const prefix = `${piecesPrefix(this.set.titleId)}${this.set.setId}/`;
    const pieces = new Map<number, Map<number, ObjectInfo>>();
    for await (const object of this.store.list(only === undefined ? prefix : `${prefix}${only}/`)) {
      const [number = 0, rendition = 0] = object.key
        .slice(prefix.length)
        .split('/')
        .map((name) => parseInt(name));
      // A store lists a file that is cut short as empty.
      if (object.sizeBytes > 0)
        pieces.set(number, (pieces.get(number) ?? new Map<number, ObjectInfo>()).set(rendition, object));
    }
    return pieces;
  }
}

/** Of every set. What cannot be deleted now is a leftover. */
export async function clearPieces(store: ObjectStore, titleId: string): Promise<void> {
  try {
    for await (const { key } of store.list(piecesPrefix(titleId))) await store.delete(key);
  } catch {
    // The store is away, which the job's next write reports.
  }
}

export async function bytesOfPieces(store: ObjectStore, titleId: string): Promise<number> {
  let totalBytes = 0;
  for await (const { sizeBytes } of store.list(piecesPrefix(titleId))) totalBytes += sizeBytes;
  return totalBytes;
}
