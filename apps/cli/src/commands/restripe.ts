import { MaintenanceStatus } from '@spancast/api';
import { parseRaidLevel, type RaidLevel } from '@spancast/contracts';
import type { Command } from 'commander';
import { awaitMoves, checkServerMoves } from '../client/moves.ts';
import { ServerClient, serverCommand, type ServerFlags } from '../client/server-client.ts';
import { flag } from '../flags/flag.ts';
import { print } from '../output.ts';

export function restripeCommand(): Command {
  const command = serverCommand('restripe', 'bring every title to a RAID level and onto new nodes, and wait for that', [
    flag('--raid <level>', '0, 4, 5, 6 or K+M, for new titles too; by default the level in force', parseRaidLevel),
  ]);
  return command.action(async (flags: ServerFlags & { readonly raid?: RaidLevel }) => {
    const client = await ServerClient.connect(flags);
    await checkServerMoves(client);
    // SPANCAST_RAID is the level that servers start with. Taking it here would undo an earlier restripe, unasked.
    const raid = command.getOptionValueSource('raid') === 'cli' ? flags.raid : undefined;
    const begun = await client.json('POST', '/storage/restripe', MaintenanceStatus, { raid });
    const storage = await awaitMoves(client, flags.json, begun);
    if (!flags.json) print(`Every title is at RAID ${raid ?? storage.raid ?? ''}.`);
  });
}
