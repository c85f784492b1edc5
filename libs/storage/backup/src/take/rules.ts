import type { StoredRecord } from '@spancast/store';
import type { FaultList } from '../faults.ts';
import { COLLECTIONS, GRANTS, isUnder, RULES } from '../keys.ts';
import type { Scope, Source } from '../source/source.ts';
import { agree, damagedIn, MAX_READINGS, neverStill, readScopes, recordsIn } from './reading.ts';

/** These open or close the site, or move a collection. No two writes of one are alike, so a change back shows too. */
const DECIDES_REACH = /^site-access\/|^collections\/[^/]+\/place$/;
/** These hide, show or delete a collection. A title's own records tell if that would show it more widely. */
const IS_INHERITED = /^collections\/[^/]+\/(visibility|tombstone)$/;

export interface Rules {
  readonly records: StoredRecord[];
  /** Since before the first title was read. If not, they could let somebody see a title who never could. */
  readonly wasReachStill: boolean;
  readonly wasVisibilityStill: boolean;
}

/**
 * The rules of access, once every title has been read. Titles are of moments between `before` and now, so what was
 * granted since is left out, and what was ended since stays ended.
 */
export async function captureRules(source: Source, before: readonly StoredRecord[], faults: FaultList): Promise<Rules> {
  const now = await readRules(source, faults);
  const [was, is] = [new Map(before.map(({ key, value }) => [key, value])), new Set(now.map(({ key }) => key))];
  const wasStill = (counts: (record: StoredRecord) => boolean): boolean =>
    agree(before.filter(counts), now.filter(counts));
  const isNew = (key: string): boolean => is.has(key) && !was.has(key);
  return {
    records: now.filter(({ key }) => !isUnder(GRANTS, key) || was.has(key)),
    wasReachStill: wasStill(({ key }) => DECIDES_REACH.test(key)),
    // A collection that is new has no title from before it was made.
    wasVisibilityStill: wasStill(({ key }) => IS_INHERITED.test(key) && !isNew(`${folderOf(key)}collection`)),
  };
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
