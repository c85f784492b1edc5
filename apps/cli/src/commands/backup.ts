import type { Command } from 'commander';
import type { BackupFlags } from '../backup/back-up.ts';
import { serverCommand } from '../client/server-client.ts';
import { flag, urlWith } from '../flags/flag.ts';

export function backupCommand(): Command {
  const command = serverCommand('backup', 'copy what is new to a backup, and wait until that is whole', [
    flag('--verify', 'also read what the backup holds already, and copy again whatever is damaged'),
    flag('--s3-endpoint <url>', 'an S3 server other than Amazon’s', urlWith('http', 'https')),
    flag('--s3-region <name>', 'the bucket’s region; by default AWS_REGION, or else us-east-1'),
  ]).argument('<dir>', 'a folder on this machine, or s3://bucket/prefix');
  return command.action(async (dir: string, flags: BackupFlags) => {
    const { backUp } = await import('../backup/back-up.ts');
    await backUp(dir, flags);
  });
}
