import { createHash } from 'node:crypto';
import { messageOf, type MigrationProgress, Refusal } from '@spancast/contracts';
import { type ObjectStore, type RangeReader, streamObject } from '@spancast/store';
import pMap from 'p-map';
import { Change, encode, isMigrationKey, KEYS, newId, readRecords, Unverified } from './records.ts';

const OBJECTS_AT_ONCE = 4;
const RECORDS_AT_ONCE = 16;
/** Past this it is a store that has failed, and not a few of its files. */
const MAX_FAULTS = 100;

export interface CopierParts {
  /** Of the migration. */
  readonly id: string;
  readonly source: ObjectStore;
  /** The source's objects, behind viewers' reads. */
  readonly reader: RangeReader;
  readonly target: ObjectStore;
  /** Kept up to date. */
  readonly progress: MigrationProgress;
  /** Throws unless this process may still write to the target. */
  readonly checkTurn: () => Promise<void>;
  /** Told of a write to the target that may have landed after the turn had ended. */
  readonly onLateWrite: (key: string) => void;
}

/** Makes the target hold what the source does. All that it knows of its work so far is in the two stores. */
export class Copier {
  /** The objects that the totals in `progress` allow for, and their sizes. */
  private counted = new Map<string, number>();

  constructor(private readonly parts: CopierParts) {}

  /** Compares everything. What changes meanwhile may be missed, but then it has a mark. */
  async copyAll(): Promise<void> {
    const faults: unknown[] = [];
    // One damaged title must not keep the others from being copied.
    const keep = async (error: unknown): Promise<void> => {
      await this.parts.checkTurn();
      if (faults.push(error) >= MAX_FAULTS) throw error;
    };
    await this.copyObjects(keep);
    await this.copyRecords(keep);
    if (faults.length === 0) return;
    const more = faults.length > 1 ? ` ${faults.length - 1} more could not be copied either.` : '';
    throw new Refusal('unavailable', messageOf(faults[0]) + more, { cause: faults[0] });
  }

  /** Copies what has a mark. True if a record's write had not ended, so that it may yet change. */
  async copyChanges(): Promise<boolean> {
    const { id, source, checkTurn } = this.parts;
    const marks = await readRecords(source, Change, KEYS.changes(id));
    const keysIn = (space: Change['space']): Set<string> =>
      new Set([...marks.values()].filter((mark) => mark.space === space).map(({ key }) => key));
    await each(keysIn('object'), OBJECTS_AT_ONCE, (key) => this.copyObject(key));
    await each(keysIn('record'), RECORDS_AT_ONCE, async (key) => this.copyRecord(key, await source.getRecord(key)));
    await each(marks, RECORDS_AT_ONCE, async ([key, { isOver }]) => {
      await checkTurn();
      if (isOver) await source.deleteRecord(key);
    });
    return [...marks.values()].some(({ space, isOver }) => space === 'record' && !isOver);
  }

  private async copyObjects(keep: (error: unknown) => Promise<void>): Promise<void> {
    const { source, target, progress } = this.parts;
    const [wanted, held] = [await sizesIn(source), await sizesIn(target)];
    const due = new Set([...(await readRecords(target, Unverified, KEYS.unverified)).values()].map(({ key }) => key));
    for (const key of [...wanted.keys(), ...held.keys()]) if (wanted.get(key) !== held.get(key)) due.add(key);
    this.counted = wanted;
    progress.totalBytes = progress.doneBytes = 0;
    for (const [key, sizeBytes] of wanted) {
      progress.totalBytes += sizeBytes;
      if (!due.has(key)) progress.doneBytes += sizeBytes;
    }
    await each(due, OBJECTS_AT_ONCE, (key) => this.copyObject(key).catch(keep));
  }

  private async copyRecords(keep: (error: unknown) => Promise<void>): Promise<void> {
    const { source, target, progress } = this.parts;
    const held = new Map<string, string | undefined>();
    for await (const { key, value } of target.listRecords('', (key) => held.set(key, undefined))) held.set(key, value);
    // To leave one out could make a private title public.
    const damaged: string[] = [];
    progress.doneRecords = 0;
    const records = source.listRecords('', (key) => damaged.push(key));
    await each(records, RECORDS_AT_ONCE, async ({ key, value }) => {
      if (isMigrationKey(key)) return;
      if (held.get(key) !== value) await this.copyRecord(key, value);
      held.delete(key);
      progress.doneRecords++;
    });
    await each([...held.keys(), ...damaged], RECORDS_AT_ONCE, async (key) => {
      if (isMigrationKey(key)) return;
      await source.getRecord(key).then((value) => this.copyRecord(key, value), keep);
    });
  }

  private async copyRecord(key: string, value: string | undefined): Promise<void> {
    const { target } = this.parts;
    const write = (): Promise<void> => (value === undefined ? target.deleteRecord(key) : target.putRecord(key, value));
    await this.overwrite('record', key, write);
    if ((await target.getRecord(key)) !== value) throw differs(key);
  }

  /** A write that was held up may land on a successor's, who must then copy that key again. */
  private async overwrite(space: Change['space'], key: string, write: () => Promise<void>): Promise<void> {
    const { id, source, checkTurn, onLateWrite } = this.parts;
    await checkTurn();
    try {
      await write();
      await checkTurn();
    } catch (error) {
      onLateWrite(key);
      await source.putRecord(KEYS.changes(id) + newId(), encode({ space, key, isOver: true }));
      throw error;
    }
  }

  /** An object in the target has been read back, unless a note there says otherwise. */
  private async copyObject(key: string): Promise<void> {
    const { source, target, checkTurn } = this.parts;
    const note = KEYS.unverified + createHash('sha256').update(key).digest('hex');
    const [wanted, isUnverified] = [await source.stat(key), (await target.getRecord(note)) !== undefined];
    const held = isUnverified ? await target.stat(key).catch(() => null) : await target.stat(key);
    if (wanted && !isUnverified && held?.sizeBytes === wanted.sizeBytes) return;
    await checkTurn();
    if (wanted) await target.putRecord(note, encode({ key }));
    // Only what is there, since a deletion that lands late takes a successor's copy.
    if (held !== undefined) await this.overwrite('object', key, () => target.delete(key));
    try {
      if (wanted) await this.transfer(key, wanted.sizeBytes);
    } catch (error) {
      if (await source.stat(key)) throw error;
      return this.copyObject(key);
    }
    await checkTurn();
    if (wanted || isUnverified) await target.deleteRecord(note);
  }

  private async transfer(key: string, sizeBytes: number): Promise<void> {
    const { reader, target, progress, checkTurn } = this.parts;
    if (!this.counted.has(key)) progress.totalBytes += sizeBytes;
    this.counted.set(key, sizeBytes);
    const [sent, found] = [createHash('sha256'), createHash('sha256')];
    async function* body(): AsyncGenerator<Buffer> {
      for await (const chunk of streamObject(reader, key, sizeBytes)) {
        sent.update(chunk);
        yield chunk;
        await checkTurn();
      }
    }
    const stored = await target.put(key, body());
    for await (const chunk of streamObject(target, key, stored.sizeBytes)) {
      found.update(chunk);
      await checkTurn();
    }
    if (!sent.digest().equals(found.digest())) throw differs(key);
    progress.doneBytes = Math.min(progress.totalBytes, progress.doneBytes + sizeBytes);
  }
}

export async function sizesIn(store: ObjectStore): Promise<Map<string, number>> {
  const sizes = new Map<string, number>();
  for await (const { key, sizeBytes } of store.list('')) sizes.set(key, sizeBytes);
  return sizes;
}

/** Stops at the first failure, but only once all that it began has ended: a stray write could undo a later one. */
async function each<Item>(
  items: Iterable<Item> | AsyncIterable<Item>,
  concurrency: number,
  work: (item: Item) => Promise<void>,
): Promise<void> {
  const underWay = new Set<Promise<void>>();
  let isOver = false;
  const track = (item: Item): Promise<void> | undefined => {
    if (isOver) return undefined;
    const working = work(item).finally(() => underWay.delete(working));
    underWay.add(working);
    return working;
  };
  await pMap(items, track, { concurrency }).finally(() => {
    isOver = true;
    return Promise.allSettled(underWay);
  });
}

function differs(key: string): Refusal {
  return new Refusal('unavailable', `${key} was not the same when it was read back from the target.`);
}
