import { Refusal, type StorageHealth } from '@spancast/contracts';
import {
  type EarlierRelease,
  type ObjectBody,
  type ObjectInfo,
  type ObjectStore,
  RecordTurns,
  type StoredRecord,
  streamObject,
  type Urgency,
} from '@spancast/store';
import type { Backend } from './backend.ts';
import { type Change, encode, isMigrationKey, KEYS, newId, type Step } from './records.ts';
import type { Residence, ResidenceParts } from './residence.ts';
import { Whereabouts } from './whereabouts.ts';

/** In a hold each reading of the log vouches for this many items of a listing. */
const ITEMS_PER_READING = 256;
/** A listing that the move interrupts goes on in the new store, unless it has given more than this. */
const MAX_REMEMBERED_KEYS = 10_000;

/**
 * The store that the library is in, wherever that is. Until the switch everything goes to the source, and each write
 * leaves a mark there for the mover. Nothing is returned or acknowledged unless the log, read afterwards or still under
 * lease, shows that the source was the truth. See docs/design/migration.md.
 */
export class MovableStore<Opened extends Backend = Backend> implements ObjectStore {
  readonly earlierRelease: EarlierRelease = {
    lastSeenAgoMs: async () => (await this.backend.store.earlierRelease?.lastSeenAgoMs()) ?? Infinity,
    forget: async () => (await this.whereabouts.current()).store.earlierRelease?.forget(),
  };
  private readonly turns = new RecordTurns();

  private constructor(readonly whereabouts: Whereabouts<Opened>) {}

  static async open<Opened extends Backend>(
    backend: Opened,
    parts: ResidenceParts<Opened>,
  ): Promise<MovableStore<Opened>> {
    return new MovableStore(await Whereabouts.open(backend, parts));
  }

  get backend(): Opened {
    return this.whereabouts.home.backend;
  }

  get isExclusive(): boolean | undefined {
    return this.backend.store.isExclusive;
  }

  /** Objects never change, so bytes that are found are right in either store, and only a failure asks for the log. */
  read(key: string, offsetBytes: number, into: readonly Uint8Array[], urgency: Urgency): Promise<void> {
    const { home } = this.whereabouts;
    return home.store.read(key, offsetBytes, into, urgency).catch(async (error: unknown) => {
      if (error instanceof Refusal && error.kind === 'not-found') await this.whereabouts.isStill(home);
      if (home === this.whereabouts.home) throw error;
      return this.read(key, offsetBytes, into, urgency);
    });
  }

  async stat(key: string): Promise<ObjectInfo | undefined> {
    const { home } = this.whereabouts;
    const info = await home.store.stat(key);
    return info || (await this.whereabouts.isStill(home)) ? info : this.stat(key);
  }

  async getRecord(key: string): Promise<string | undefined> {
    const { home } = this.whereabouts;
    const value = await home.store.getRecord(key);
    return (await this.whereabouts.isStill(home)) ? value : this.getRecord(key);
  }

  list(prefix: string): AsyncIterable<ObjectInfo> {
    return this.listing((store) => store.list(prefix));
  }

  listRecords(prefix: string, onDamaged?: (key: string) => void): AsyncIterable<StoredRecord> {
    const report = (key: string): unknown => isMigrationKey(key) || onDamaged?.(key);
    return this.listing((store) => store.listRecords(prefix, report), isMigrationKey);
  }

  put(key: string, body: ObjectBody): Promise<ObjectInfo> {
    return this.change(
      { space: 'object', key },
      (store) => store.put(key, body),
      async (left, { sizeBytes }) => (await this.stat(key)) ?? this.put(key, streamObject(left, key, sizeBytes)),
    );
  }

  delete(key: string): Promise<void> {
    return this.change(
      { space: 'object', key },
      (store) => store.delete(key),
      () => this.delete(key),
    );
  }

  putRecord(key: string, value: string): Promise<void> {
    return this.changeRecord(key, value);
  }

  deleteRecord(key: string): Promise<void> {
    return this.changeRecord(key, undefined);
  }

  health(): Promise<StorageHealth> {
    return this.backend.store.health();
  }

  close(): Promise<void> {
    return this.whereabouts.close();
  }

  private changeRecord(key: string, value: string | undefined): Promise<void> {
    const write = (store: ObjectStore): Promise<void> =>
      value === undefined ? store.deleteRecord(key) : store.putRecord(key, value);
    // It may have been copied and replaced since, so to write it again could bring an old value back.
    const checkCopied = async (): Promise<void> => {
      if ((await this.getRecord(key)) === value) return;
      throw new Refusal('unavailable', 'The library moved during this change: try again.', { retryAfterSeconds: 1 });
    };
    return this.turns.take(key, () => this.change({ space: 'record', key }, write, checkCopied));
  }

  /** `carryOver` answers for a write that the switch overtook, and which the mover may have missed. */
  private async change<Result>(
    subject: Pick<Change, 'space' | 'key'>,
    write: (store: ObjectStore) => Promise<Result>,
    carryOver: (left: ObjectStore, result: Result) => Promise<Result>,
  ): Promise<Result> {
    const { home } = this.whereabouts;
    let marked: { readonly id: string; readonly key: string } | undefined;
    const mark = (key: string, isOver: boolean): Promise<void> =>
      home.store.putRecord(key, encode({ ...subject, isOver }));
    /** Waits out a hold, and leaves a mark for a migration that has none. */
    const settle = async (isOver: boolean): Promise<Step | undefined> => {
      for (;;) {
        const step = await home.afterHold();
        if (step?.phase !== 'copying' || step.id === marked?.id) return step;
        marked = { id: step.id, key: KEYS.changes(step.id) + newId() };
        await mark(marked.key, isOver);
      }
    };

    home.writes++;
    try {
      const before = await settle(false);
      if (before?.phase === 'moved') {
        await this.whereabouts.follow(home, before);
        return await this.change(subject, write, carryOver);
      }
      // A mark that stays open only has the mover look again.
      const result = await write(home.store).finally(() => marked && mark(marked.key, true).catch(() => undefined));
      const after = await settle(true);
      if (after?.phase !== 'moved') return result;
      await this.whereabouts.follow(home, after);
      return await carryOver(home.store, result);
    } finally {
      home.writes--;
    }
  }

  private async *listing<Item extends { readonly key: string }>(
    list: (store: ObjectStore) => AsyncIterable<Item>,
    isHidden?: (key: string) => boolean,
  ): AsyncGenerator<Item> {
    const given = new Set<string>();
    for (let isRepeat = false; ; isRepeat = true) {
      const { home } = this.whereabouts;
      let unvouched: Item[] = [];
      let isWhole = true;
      for await (const item of list(home.store)) {
        if (isHidden?.(item.key) || (isRepeat && given.has(item.key))) continue;
        unvouched.push(item);
        if (!this.isVouchedFor(home)) {
          if (unvouched.length < ITEMS_PER_READING) continue;
          if (!(isWhole = await this.whereabouts.isStill(home))) break;
        }
        for (const vouched of unvouched) {
          if (given.size <= MAX_REMEMBERED_KEYS) given.add(vouched.key);
          yield vouched;
        }
        unvouched = [];
      }
      if (isWhole && (await this.whereabouts.isStill(home))) return yield* unvouched;
      if (given.size > MAX_REMEMBERED_KEYS) throw new Refusal('unavailable', 'The library moved while it was listed.');
    }
  }

  private isVouchedFor(residence: Residence<Opened>): boolean {
    return residence === this.whereabouts.home && residence.steps.isLeased;
  }
}
