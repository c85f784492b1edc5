export { Archive } from './archive/archive.ts';
export { Faults } from './faults.ts';
export { withLease } from './lease.ts';
export type { Progress } from './progress.ts';
export { checkRestorable, restoreBackup, type RestoreParts } from './restore.ts';
export { FileSpool } from './take/spool.ts';
export { type BackupOutcome, takeBackup } from './take/take-backup.ts';
export type { TitleRules } from './title-rules.ts';
export { type BackupSummary, summaryOf, verifyBackup } from './verify.ts';
