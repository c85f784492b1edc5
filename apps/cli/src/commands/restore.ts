import type { Command } from 'commander';
import type { RestoreFlags } from '../backup/restore.ts';
import { dataFlag } from '../flags/data.ts';
import { commandWith, flag, jsonFlag, urlWith } from '../flags/flag.ts';
import { serviceFlags } from '../flags/service.ts';
import { storageFlags } from '../flags/storage.ts';

export function restoreCommand(): Command {
  const command = commandWith('restore', 'verify a backup, and fill an empty store from it; needs no server', [
    flag('--verify-only', 'read and check the whole backup, and write nothing'),
    dataFlag(),
    ...storageFlags().filter((option) => option.name() !== 'storage-bandwidth'),
    ...serviceFlags('serve').filter((option) => option.name() === 'cluster-secret'),
    flag(
      '--backup-s3-endpoint <url>',
      'the backup’s S3 server, if not that of --s3-endpoint',
      urlWith('http', 'https'),
    ),
    flag('--backup-s3-region <name>', 'the backup’s region, if not that of --s3-region'),
    jsonFlag(),
  ]).argument('<dir>', 'the backup: a folder, or s3://bucket/prefix');
  return command.action(async (dir: string, flags: RestoreFlags) => {
    const { restore } = await import('../backup/restore.ts');
    await restore(dir, flags);
  });
}
