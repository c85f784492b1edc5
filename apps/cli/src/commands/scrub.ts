import { Command } from 'commander';
import { reportOutcome, runJob } from '../client/maintenance.ts';
import { ServerClient, type ServerFlags, serverFlags } from '../client/server-client.ts';
import { jsonFlag } from '../flags/flag.ts';

export function scrubCommand(): Command {
  const command = new Command('scrub').description('check everything stored, and repair what is damaged');
  for (const option of [...serverFlags(), jsonFlag()]) command.addOption(option);
  return command.action(async (flags: ServerFlags & { json?: boolean }) => {
    reportOutcome('scrub', await runJob(await ServerClient.connect(flags), 'scrub'), flags.json);
  });
}
