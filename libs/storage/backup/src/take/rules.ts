import { parseJson } from '@spancast/contracts';
import type { StoredRecord } from '@spancast/store';
import { z } from 'zod';
import type { FaultList } from '../faults.ts';
import { COLLECTIONS, GRANTS, isUnder, RULES, SITE_ACCESS } from '../keys.ts';
import type { Scope, Source } from '../source/source.ts';
import { agree, damagedIn, MAX_READINGS, neverStill, readScopes, recordsIn } from './reading.ts';

/** Those that open or close the site, or move, hide, show or delete a collection. */
const BEARS_ON_TITLES = /^site-access\/|^collections\/[^/]+\/(place|visibility|tombstone)$/;

export interface Rules {
  readonly records: StoredRecord[];
  /** None that bears on titles has changed since before the first title was read. */
  readonly wereStill: boolean;
}

/**
 * The rules of access, once every title has been read. Titles are of moments between `before` and now, so what was
 * granted since is left out, and what was ended since stays ended.
 */
export async function captureRules(source: Source, before: readonly StoredRecord[], faults: FaultList): Promise<Rules> {
  const now = await readRules(source, faults);
  const [was, is] = [new Map(before.map(({ key, value }) => [key, value])), new Set(now.map(({ key }) => key))];
  const closings = before.filter(({ key, value }) => key.startsWith(SITE_ACCESS) && !isOpen(value));
  const records = [
    ...now.filter(({ key }) => (isUnder(GRANTS, key) ? was.has(key) : !closings.some((each) => each.key === key))),
    ...closings,
  ];
  // A collection that is new has no title from before it was made.
  const existed = (key: string): boolean => key.startsWith(SITE_ACCESS) || !isNew(`${folderOf(key)}collection`);
  const isNew = (key: string): boolean => is.has(key) && !was.has(key);
  const bearing = (all: readonly StoredRecord[]): StoredRecord[] =>
    all.filter(({ key }) => BEARS_ON_TITLES.test(key) && existed(key));
  return { records, wereStill: agree(bearing(before), bearing(now)) };
}

/** Collections inherit from each other, so they must be of one moment. Any that are made after it do not count. */
async function readRules(source: Source, faults: FaultList): Promise<StoredRecord[]> {
  const scopes = [COLLECTIONS, ...RULES].map((prefix): Scope => `records/${prefix}`);
  for (let count = 1; count <= MAX_READINGS; count++) {
    const [first = [], ...rest] = await readScopes(source, scopes);
    const [collections, later] = [recordsIn(first), recordsIn(rest.flat())];
    const known = new Set([`${COLLECTIONS}root/`, ...collections.map(({ key }) => folderOf(key))]);
    const compared = ({ key }: StoredRecord): boolean => known.has(folderOf(key)) && !key.endsWith('/order');
    if (!agree(collections.filter(compared), later.filter(compared))) continue;
    for (const key of damagedIn(rest.flat())) faults.add(`The record ${key} is damaged.`);
    return [...collections, ...later.filter(({ key }) => !key.startsWith(COLLECTIONS))];
  }
  throw neverStill('The tree of collections');
}

function folderOf(key: string): string {
  return key.slice(0, key.lastIndexOf('/') + 1);
}

function isOpen(value: string): boolean {
  return parseJson(z.object({ required: z.literal(false) }), value) !== undefined;
}
