import { parseJson, Refusal } from '@spancast/contracts';
import { listedRecord, type ObjectStore } from '@spancast/store';
import { z } from 'zod';

/** In a backup, from before anything else is written there. */
export const LABEL_KEY = 'backup/label';
/** In a store, from before a restore writes anything else there until it has read all back. */
export const RESTORING_KEY = 'restore/unfinished';

const Restoring = z.object({ format: z.literal(1), snapshotId: z.string() });

export function encodeRestoring(snapshotId: string): string {
  return JSON.stringify({ format: 1, snapshotId });
}

/** What a restore has begun to fill the store with: empty if the mark cannot be read, and undefined with no mark. */
export async function restoringIn(store: ObjectStore): Promise<string | undefined> {
  const text = await markIn(store, RESTORING_KEY);
  return text === undefined ? undefined : (parseJson(Restoring, text)?.snapshotId ?? '');
}

/** Refuses a store that a server must not start on. */
export async function checkServable(store: ObjectStore): Promise<void> {
  if ((await restoringIn(store)) !== undefined) {
    throw new Refusal('conflict', 'A restore into this store has not finished: run `spancast restore` again.');
  }
  if ((await markIn(store, LABEL_KEY)) !== undefined) {
    throw new Refusal('conflict', 'This is a backup, not a store: fill a store from it with `spancast restore`.');
  }
}

/** A damaged mark is still a mark. */
async function markIn(store: ObjectStore, key: string): Promise<string | undefined> {
  let text: string | undefined;
  return (await listedRecord(store, key, () => (text = '')))?.value ?? text;
}
