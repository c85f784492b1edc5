import { Command } from 'commander';
import { ServerClient, type ServerFlags, serverFlags } from '../client/server-client.ts';
import { flag } from '../flags/flag.ts';
import { print } from '../output.ts';

export function rotateKeyCommand(): Command {
  const command = new Command('rotate-key')
    .description('sign links with a new key from now on')
    .addOption(flag('--revoke', 'also end every link and viewing session that was signed before'));
  for (const option of serverFlags()) command.addOption(option);
  return command.action(async ({ revoke = false, ...flags }: ServerFlags & { revoke?: boolean }) => {
    const client = await ServerClient.connect(flags);
    await client.request('POST', '/keys', { 'content-type': 'application/json' }, JSON.stringify({ revoke }));
    print(`There is a new key. Earlier links ${revoke ? 'no longer work' : 'work until they expire'}.`);
  });
}
