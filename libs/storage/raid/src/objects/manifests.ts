import { isDeepStrictEqual } from 'node:util';
import { LRUCache } from 'lru-cache';
import type { Members } from '../membership/members.ts';
import type { ReadOptions } from '../records/copies.ts';
import type { Guard, Records } from '../records/records.ts';
import { StripedObject } from './striped-object.ts';

const OBJECTS = 'objects/';
const DEBTS = 'debts/';
const MAX_CACHED = 50_000;

/**
 * Which objects exist. One does from the moment its manifest is written, which is after its shards. A debt marks an
 * object whose shards do not match its manifest, for the rebuild to settle: one that was written or deleted while a
 * disk was away, or has lost a file since.
 */
export class Manifests {
  private readonly cache = new LRUCache<string, Promise<StripedObject | undefined>>({ max: MAX_CACHED });

  private cachedInEpoch = 0;

  constructor(
    private readonly records: Records,
    private readonly members: Pick<Members, 'epoch'>,
  ) {}

  /** An object's bytes never change, so one that was seen before may be taken from memory, until its shards move. */
  recall(key: string): Promise<StripedObject | undefined> {
    // A reader that went round a dead node would never learn that its shards are elsewhere now.
    if (this.cachedInEpoch !== this.members.epoch) this.cache.clear();
    this.cachedInEpoch = this.members.epoch;
    return this.cache.get(key) ?? this.remember(key, this.fetch(key));
  }

  /** A reader needs no majority: any manifest that it may be shown gives the object's bytes, or an error. */
  async fetch(key: string, needs: ReadOptions['needs'] = 'fewest'): Promise<StripedObject | undefined> {
    const record = await this.records.get(OBJECTS + key, { needs });
    return record === undefined ? undefined : StripedObject.parse(key, record);
  }

  async wasDeletedOrMoved(object: StripedObject): Promise<boolean> {
    return !isSame(await this.fetch(object.key), object);
  }

  /** Forgets an object that turns out to be gone or moved, and says so. If the nodes cannot say, it is kept. */
  async review(key: string): Promise<boolean> {
    const [known, current] = await Promise.allSettled([this.cache.peek(key), this.fetch(key)]);
    if (known.status === 'rejected' || current.status === 'rejected' || isSame(known.value, current.value))
      return false;
    this.cache.delete(key);
    return true;
  }

  async *list(prefix: string): AsyncGenerator<StripedObject> {
    for await (const page of this.records.list(OBJECTS + prefix)) {
      yield* page.map(({ key, value }) => StripedObject.parse(key.slice(OBJECTS.length), value));
    }
  }

  checkPublishable(key: string): Promise<void> {
    return this.records.checkWritable(OBJECTS + key);
  }

  async publish({ key, manifest }: StripedObject): Promise<void> {
    await this.records.put(OBJECTS + key, JSON.stringify(manifest));
    this.cache.delete(key);
  }

  /**
   * Gives the object another manifest, unless `change` gives none or it has been deleted. A revision loses to any
   * deletion, whenever that is made, and to any higher revision. Returns the object as it is afterwards.
   */
  async revise(
    key: string,
    change: (object: StripedObject) => StripedObject | undefined,
    revision: number,
    guard: Guard,
  ): Promise<StripedObject | undefined> {
    const entry = await this.records.entry(OBJECTS + key, { needs: 'majority' }, guard);
    const changed = entry?.value ? change(StripedObject.parse(key, entry.value)) : undefined;
    if (entry && changed)
      await this.records.write({ ...entry, revision, value: JSON.stringify(changed.manifest) }, guard);
    this.cache.delete(key);
    return this.fetch(key, 'majority');
  }

  async withdraw(key: string): Promise<void> {
    await this.records.put(OBJECTS + key, null);
    this.cache.delete(key);
  }

  /** Only once the object has been published or withdrawn. */
  owe({ key, manifest }: StripedObject): Promise<void> {
    return this.records.put(DEBTS + manifest.id, key);
  }

  /** For a reader that finds a shard absent. */
  async noteLoss(object: StripedObject): Promise<void> {
    if (await this.wasDeletedOrMoved(object)) this.cache.delete(object.key);
    else await this.owe(object);
  }

  settle(objectId: string): Promise<void> {
    return this.records.put(DEBTS + objectId, null);
  }

  /** The ids of their objects. */
  async debts(): Promise<Set<string>> {
    return new Set((await this.owedKeys()).keys());
  }

  /** The key of each debt's object, by its id. */
  async owedKeys(): Promise<Map<string, string>> {
    const keys = new Map<string, string>();
    for await (const page of this.records.list(DEBTS)) {
      for (const { key, value } of page) keys.set(key.slice(DEBTS.length), value);
    }
    return keys;
  }

  private remember(key: string, object: Promise<StripedObject | undefined>): Promise<StripedObject | undefined> {
    const drop = (): boolean => this.cache.peek(key) === object && this.cache.delete(key);
    this.cache.set(key, object);
    object.then((found) => found ?? drop(), drop);
    return object;
  }
}

export function isSame(a: StripedObject | undefined, b: StripedObject | undefined): boolean {
  return isDeepStrictEqual(a?.manifest, b?.manifest);
}
