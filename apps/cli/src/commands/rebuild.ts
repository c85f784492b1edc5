import type { Command } from 'commander';
import { reportOutcome, runJobAfresh } from '../client/maintenance.ts';
import { ServerClient, serverCommand, type ServerFlags } from '../client/server-client.ts';

export function rebuildCommand(): Command {
  const command = serverCommand('rebuild', 'fill a replaced disk or node, and wait until that is done');
  return command.action(async (flags: ServerFlags) => {
    const client = await ServerClient.connect(flags);
    reportOutcome('rebuild', await runJobAfresh(client, 'rebuild'), flags.json);
  });
}
