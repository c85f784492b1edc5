import { Archive, type BackupOutcome, FileSpool, takeBackup, withLease } from '@spancast/backup';
import { BACKUP_RULES } from '@spancast/catalogue';
import { systemClock as clock } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import { FolderStore, holdFolder, type ObjectStore } from '@spancast/store';
import type { S3Options } from '@spancast/store-s3';
import { formatSize } from '@spancast/units';
import { ServerClient, type ServerFlags } from '../client/server-client.ts';
import { printNote } from '../output.ts';
import { backupPlace, type S3Flags } from './places.ts';
import { checkLayout, makePrivate } from './private-folder.ts';
import { describe, onProgress, printFaults, printOutcome } from './report.ts';
import { ServerSource } from './server-source.ts';

export type BackupFlags = ServerFlags & S3Flags & { readonly verify?: boolean };

type Work = (store: ObjectStore, checkHold: () => void) => Promise<BackupOutcome>;

export async function backUp(dir: string, flags: BackupFlags): Promise<void> {
  const { where, s3 } = backupPlace(dir, flags);
  const source = new ServerSource(await ServerClient.connect(flags));
  const libraryId = await source.libraryId();
  const work: Work = async (store, checkHold) => {
    const [archive, spool] = [new Archive(store, where), await FileSpool.open()];
    const parts = { source, archive, spool, clock, libraryId, checkHold, onProgress };
    return takeBackup({ ...parts, rules: BACKUP_RULES, verifies: flags.verify }).finally(() => spool.close());
  };
  const outcome = await (s3 ? inBucket(where, s3, libraryId, work) : inFolder(where, libraryId, work)).catch(
    printFaults(flags.json),
  );
  const { copiedBytes, freedBytes, restrainedTitles } = outcome;
  const moved = `${formatSize(copiedBytes)} copied, ${formatSize(freedBytes)} freed`;
  printOutcome({ where, ...outcome }, `${where} holds ${describe(outcome)}: ${moved}.`, flags.json);
  if (restrainedTitles > 0) {
    printNote(
      `A collection was being shown more widely. In this backup, ${restrainedTitles} of its titles stay as they were.`,
    );
  }
}

async function inFolder(folder: string, libraryId: string, work: Work): Promise<BackupOutcome> {
  // Opening a store changes it, so whose it is must be known first.
  if (await checkLayout(folder)) await new Archive(FolderStore.openToRead(folder), folder).checkOwner(libraryId);
  await makePrivate(folder);
  const hold = await holdFolder(folder);
  try {
    const store = await FolderStore.open(folder);
    return await work(store, () => undefined).finally(() => store.close());
  } finally {
    await hold.stop();
  }
}

async function inBucket(where: string, s3: S3Options, libraryId: string, work: Work): Promise<BackupOutcome> {
  const { S3Store } = await import('@spancast/store-s3');
  const store = S3Store.openToRead(s3);
  try {
    await new Archive(store, where).checkOwner(libraryId);
    if (await store.hasOtherFiles()) {
      throw new Refusal('conflict', `${where} holds something other than a backup: choose an empty prefix.`);
    }
    await store.earlierRelease.check();
    const onWait = (): void =>
      printNote('An earlier backup did not end. Waiting up to 30 s to see that it has stopped.');
    return await withLease({ store, clock, task: 'backup', where, onWait }, (checkHold) => work(store, checkHold));
  } finally {
    await store.close();
  }
}
