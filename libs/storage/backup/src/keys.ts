import type { StoredRecord } from '@spancast/store';

// What the store's keys mean to a backup. A key that is not named here is copied and restored as it is found.

export const LIBRARY_KEY = 'library/id';
export const COLLECTIONS = 'collections/';
/** Each of these records lets somebody in. */
export const GRANTS = ['api-keys/', 'upload-links/', 'group-rules/', 'sign-ins/'];
/** Who may see what, besides each title's own records. */
export const RULES = [COLLECTIONS, 'site-access/', ...GRANTS, 'keys/', 'revocations/', 'portal/'];

/** These speak of processes and disks that a restored library does not have. */
const TRANSIENT = /^(locks|notices|maintenance|migration)\/|^titles\/[^/]+\/run\.[^/]+$/;

export function isTransient(recordKey: string): boolean {
  return TRANSIENT.test(recordKey);
}

export function isUnder(prefixes: readonly string[], key: string): boolean {
  return prefixes.some((prefix) => key.startsWith(prefix));
}

/** An unfinished upload has its title's id. */
export function titleIdOf(key: string): string | null {
  const [, ofTitle, ofUpload] = /^titles\/([^/]+)\/|^uploads\/([^/]+)$/.exec(key) ?? [];
  return ofTitle ?? ofUpload ?? null;
}

export function recordsByTitle(records: readonly StoredRecord[]): Map<string, StoredRecord[]> {
  const titles = new Map<string, StoredRecord[]>();
  for (const record of records) {
    const id = titleIdOf(record.key);
    if (id !== null) titles.set(id, [...(titles.get(id) ?? []), record]);
  }
  return titles;
}
