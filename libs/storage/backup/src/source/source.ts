import { createHash } from 'node:crypto';
import { messageOf, parseJson, Refusal } from '@spancast/contracts';
import { noSuchObject, type ObjectStore, streamObject } from '@spancast/store';
import { z } from 'zod';
import { LIBRARY_KEY } from '../keys.ts';
import type { Listed } from './listing.ts';

/** A name space, and a prefix in it. */
export type Scope = `${'records' | 'objects'}/${string}`;

/** What a backup asks of a server. Nothing is remembered between calls, so any gateway may answer each. */
export interface Source {
  /** Stays with the library when it is moved or restored. */
  libraryId(): Promise<string>;
  /** One scope after another, each begun only when the one before has ended. */
  list(scopes: readonly Scope[]): AsyncIterable<Listed>;
  /** The rest of an object. */
  read(key: string, fromBytes: number): AsyncIterable<Uint8Array>;
}

const Library = z.object({ format: z.literal(1), id: z.string().regex(/^[0-9a-f]{32}$/) });

/** The server's side. */
export class StoreSource implements Source {
  constructor(private readonly store: ObjectStore) {}

  async libraryId(): Promise<string> {
    const stored = await this.store.getRecord(LIBRARY_KEY);
    if (stored !== undefined) {
      const id = parseJson(Library, stored)?.id;
      if (id === undefined) throw new Refusal('conflict', `The record ${LIBRARY_KEY} cannot be read.`);
      return id;
    }
    // The names of the signing keys are random, and gateways that race to name the library get the same from them.
    const names: string[] = [];
    for await (const { key } of this.store.listRecords('keys/')) names.push(key);
    if (names.length === 0) throw new Refusal('unavailable', 'The store has no signing key yet.');
    const id = createHash('sha256').update(names.sort().join()).digest('hex').slice(0, 32);
    await this.store.putRecord(LIBRARY_KEY, JSON.stringify({ format: 1, id }));
    return id;
  }

  async *list(scopes: readonly Scope[]): AsyncGenerator<Listed> {
    try {
      for (const scope of scopes) {
        const prefix = scope.slice(scope.indexOf('/') + 1);
        const damaged: string[] = [];
        if (scope.startsWith('objects/')) yield* this.store.list(prefix);
        else yield* this.store.listRecords(prefix, (key) => damaged.push(key));
        yield* damaged.map((key) => ({ key, isDamaged: true as const }));
        yield { end: true };
      }
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      yield { error: messageOf(error) };
    }
  }

  async *read(key: string, fromBytes: number): AsyncGenerator<Buffer> {
    const before = await this.store.stat(key);
    if (!before) throw noSuchObject(key);
    let held: Buffer | undefined;
    for await (const chunk of streamObject(this.store, key, before.sizeBytes, fromBytes)) {
      if (held) yield held;
      held = chunk;
    }
    // The last bytes wait for this, so that half of one object and half of another cannot arrive as a whole.
    const after = await this.store.stat(key);
    if (after?.modifiedWallMs !== before.modifiedWallMs) throw noSuchObject(key);
    if (held) yield held;
  }
}
