import { Command } from 'commander';
import { awaitJob, reportOutcome, runJob } from '../client/maintenance.ts';
import { ServerClient, type ServerFlags, serverFlags } from '../client/server-client.ts';
import { jsonFlag } from '../flags/flag.ts';

const TOTALS = ['doneBytes', 'totalBytes', 'repairedUnits', 'repairedRecords', 'freedBytes'] as const;

export function rebuildCommand(): Command {
  const command = new Command('rebuild').description('fill a replaced disk or node, and wait until that is done');
  for (const option of [...serverFlags(), jsonFlag()]) command.addOption(option);
  return command.action(async (flags: ServerFlags & { json?: boolean }) => {
    const client = await ServerClient.connect(flags);
    // One that the server began by itself probed the nodes too early to speak for them now.
    const earlier = await awaitJob(client, 'rebuild');
    const outcome = await runJob(client, 'rebuild');
    for (const total of TOTALS) outcome[total] += earlier?.[total] ?? 0;
    reportOutcome('rebuild', outcome, flags.json);
  });
}
