import { VirtualClock } from '@spancast/clock';
import { MemoryStore } from '@spancast/store/testing';
import { Archive } from '../archive/archive.ts';
import { restoreBackup } from '../restore.ts';
import { StoreSource } from '../source/source.ts';
import { takeBackup } from '../take/take-backup.ts';
import { verifyBackup } from '../verify.ts';

export const NO_RULES = { nameOf: () => null, lacking: () => [], restraints: () => () => undefined };

/** Backs a store up into another, with no disk or server between. */
export async function backUp(store, backup, more = {}) {
  const piles = new Map();
  const spool = {
    add: async (name, line) => void piles.set(name, [...(piles.get(name) ?? []), line]),
    take: async (name) => piles.get(name)?.splice(0) ?? [],
  };
  const [source, archive] = [new StoreSource(store), new Archive(backup, 'the backup')];
  const parts = { source, archive, spool, clock: new VirtualClock(), rules: NO_RULES, checkHold() {} };
  return takeBackup({ ...parts, libraryId: 'one', ...more });
}

export async function restore(backup, store = new MemoryStore()) {
  const archive = new Archive(backup, 'the backup');
  await restoreBackup({ archive, store, checkHold() {} }, await verifyBackup({ archive, rules: NO_RULES }));
  return store;
}
