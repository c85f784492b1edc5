import { Archive, restoreBackup, summaryOf, verifyBackup } from '@spancast/backup';
import { BACKUP_RULES } from '@spancast/catalogue';
import { Refusal } from '@spancast/contracts';
import { FolderStore } from '@spancast/store';
import { backupPlace } from './places.ts';
import { describe, onProgress, printFaults, printOutcome } from './report.ts';
import { type TargetFlags, targetOf } from './restore-target.ts';

export interface RestoreFlags extends TargetFlags {
  readonly verifyOnly?: boolean;
  readonly backupS3Endpoint?: string;
  readonly backupS3Region?: string;
  readonly json?: boolean;
}

export async function restore(dir: string, flags: RestoreFlags): Promise<void> {
  const { backupS3Endpoint: s3Endpoint = flags.s3Endpoint, backupS3Region: s3Region = flags.s3Region } = flags;
  const { where, s3 } = backupPlace(dir, { s3Endpoint, s3Region });
  if (flags.s3Endpoint !== undefined && !s3 && flags.storage?.kind !== 's3' && !flags.verifyOnly) {
    throw new Refusal('invalid', '--s3-endpoint names a server but no bucket: add --storage s3://bucket/prefix.');
  }
  const backup = s3 ? (await import('@spancast/store-s3')).S3Store.openToRead(s3) : FolderStore.openToRead(where);
  try {
    const archive = new Archive(backup, where);
    const target = flags.verifyOnly ? undefined : targetOf(flags);
    // Verifying may take hours, so what can be refused at once is.
    await archive.snapshot();
    await target?.check();
    const snapshot = await verifyBackup({ archive, rules: BACKUP_RULES, onProgress }).catch(printFaults(flags.json));
    await target?.fill((parts) => restoreBackup({ ...parts, archive, onProgress }, snapshot));
    const summary = summaryOf(snapshot);
    const words = target
      ? `Restored ${describe(summary)}, to ${target.where}.`
      : `${where} is whole: ${describe(summary)}.`;
    printOutcome({ where, ...summary, restoredTo: target?.where ?? null }, words, flags.json);
  } finally {
    await backup.close();
  }
}
