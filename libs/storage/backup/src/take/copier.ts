import { messageOf, Refusal } from '@spancast/contracts';
import type { ObjectInfo } from '@spancast/store';
import pLimit from 'p-limit';
import { type Archive, isSound } from '../archive/archive.ts';
import { copyKey } from '../archive/format.ts';
import type { Source } from '../source/source.ts';

/** Few, since each may hold several parts of an upload to S3 in memory. */
export const COPIES_AT_ONCE = 4;
/** In a row, with no byte gained. */
const MAX_TRIES = 3;

/** The server would not give an object: it has gone, is damaged, or is out of reach. */
class Unread extends Error {}

/** Sees that the backup has a copy of the object. It answers with why that could not be read, if so. */
export type Ensure = (object: ObjectInfo) => Promise<string | undefined>;

export interface CopierParts {
  readonly source: Source;
  readonly archive: Archive;
  /** Reads the copies that are there already, and replaces those that are damaged. */
  readonly verifies?: boolean | undefined;
}

/** Brings into a backup the objects that it lacks. */
export class Copier {
  copiedObjects = 0;
  copiedBytes = 0;
  private readonly limit = pLimit(COPIES_AT_ONCE);

  constructor(private readonly parts: CopierParts) {}

  /** For objects whose copies, if they have any, lie under this prefix. */
  async under(prefix: string, onBytes: (bytes: number) => void): Promise<Ensure> {
    const { archive, verifies } = this.parts;
    const wasHeld = await archive.copiesUnder(prefix);
    const done = new Set<string>();
    const ensure: Ensure = async (object) => {
      if (done.has(copyKey(object))) return undefined;
      try {
        if (wasHeld(object) && (!verifies || (await isSound(archive.copy(object))))) onBytes(object.sizeBytes);
        else {
          await archive.putCopy(object, this.fetch(object, onBytes));
          this.copiedObjects++;
          this.copiedBytes += object.sizeBytes;
        }
      } catch (error) {
        if (error instanceof Unread) return `${object.key} cannot be read. ${error.message}`;
        throw error;
      }
      done.add(copyKey(object));
      return undefined;
    };
    return (object) => this.limit(ensure, object);
  }

  /** A transfer that breaks off goes on from where it was. */
  private async *fetch({ key, sizeBytes }: ObjectInfo, onBytes: (bytes: number) => void): AsyncGenerator<Uint8Array> {
    for (let doneBytes = 0, tries = 1; ; tries++) {
      try {
        for await (const chunk of this.parts.source.read(key, doneBytes)) {
          doneBytes += chunk.length;
          if (doneBytes > sizeBytes) break;
          tries = 0;
          onBytes(chunk.length);
          yield chunk;
        }
      } catch (error) {
        if (tries < MAX_TRIES && !(error instanceof Refusal && error.kind === 'not-found')) continue;
        throw new Unread(messageOf(error));
      }
      if (doneBytes === sizeBytes) return;
      throw new Unread('It is not of the length that was listed.');
    }
  }
}
