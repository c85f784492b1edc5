import { Refusal } from '@spancast/contracts';
import type { ObjectInfo, StoredRecord } from '@spancast/store';
import { isTransient } from '../keys.ts';
import type { Listed } from '../source/listing.ts';
import type { Scope, Source } from '../source/source.ts';

/** What a listing finds under one key. */
export type Entry = Extract<Listed, { key: string }>;

/** Of something that changes each time that it is read. */
export const MAX_READINGS = 100;

/** Each entry, with the place of its scope. It refuses a listing that does not reach its end. */
export async function* entriesOf(source: Source, scopes: readonly Scope[]): AsyncGenerator<[number, Entry]> {
  let place = 0;
  for await (const listed of source.list(scopes)) {
    if ('error' in listed) throw new Refusal('unavailable', `The server cannot list its store. ${listed.error}`);
    if ('end' in listed) place++;
    else if (!('isDamaged' in listed && isTransient(listed.key))) yield [place, listed];
  }
  if (place !== scopes.length) throw new Refusal('unavailable', 'The server’s listing broke off.');
}

/** The entries of each scope. */
export async function readScopes(source: Source, scopes: readonly Scope[]): Promise<Entry[][]> {
  const found = scopes.map((): Entry[] => []);
  for await (const [place, entry] of entriesOf(source, scopes)) found[place]?.push(entry);
  return found;
}

export function recordsIn(entries: readonly Entry[]): StoredRecord[] {
  return entries.filter((entry) => 'value' in entry);
}

export function objectsIn(entries: readonly Entry[]): ObjectInfo[] {
  return entries.filter((entry) => 'sizeBytes' in entry);
}

export function damagedIn(entries: readonly Entry[]): string[] {
  return entries.filter((entry) => 'isDamaged' in entry).map(({ key }) => key);
}

/** Records that are the same in two readings were all so together, between the end of one and the start of the next. */
export function agree(first: readonly StoredRecord[], second: readonly StoredRecord[]): boolean {
  const values = new Map(first.map(({ key, value }) => [key, value]));
  return (
    values.size === new Set(second.map(({ key }) => key)).size &&
    second.every(({ key, value }) => values.get(key) === value)
  );
}

export function neverStill(what: string): Refusal {
  return new Refusal('unavailable', `${what} changed each of the ${MAX_READINGS} times that it was read. Try again.`);
}
