import { MaintenanceStatus } from '@spancast/api';
import { Refusal, type StorageHealth } from '@spancast/contracts';
import type { Command } from 'commander';
import { awaitMoves, checkServerMoves, storageOf } from '../client/moves.ts';
import { ServerClient, serverCommand, type ServerFlags } from '../client/server-client.ts';
import { flag } from '../flags/flag.ts';
import { nodeUrlIn } from '../flags/storage.ts';
import { print, printJson, printNote } from '../output.ts';

export function retireCommand(): Command {
  const command = serverCommand('retire', 'move all that a storage node holds to the others, and wait for that', [
    flag('--check', 'move nothing, and exit 0 only if the nodes are retired'),
  ]).argument('<node-urls...>', 'as `spancast status` lists them');
  return command.action(async (named: string[], flags: ServerFlags & { readonly check?: boolean }) => {
    const urls = [...new Set(named.map(parseNodeUrl))];
    const client = await ServerClient.connect(flags);
    await checkServerMoves(client);
    const { retired = [] } = await (flags.check ? storageOf(client) : retire(client, urls, flags.json));
    const left = urls.filter((url) => !retired.includes(url));
    if (flags.check && flags.json) printJson({ retired: urls.filter((url) => retired.includes(url)), left });
    if (left.length > 0) throw new Refusal('conflict', `Not retired, and not to be switched off: ${left.join(', ')}.`);
    if (!flags.json) for (const url of urls) print(`${url} is retired: switch it off, and take it out of --storage.`);
  });
}

/** All are asked for before the wait, so that little is moved to a node that is about to leave. */
async function retire(client: ServerClient, urls: readonly string[], json?: boolean): Promise<StorageHealth> {
  let begun: MaintenanceStatus | undefined;
  for (const [at, url] of urls.entries()) {
    begun = await client.json('POST', '/storage/retire', MaintenanceStatus, { url }).catch((error: unknown) => {
      if (at > 0) printNote(`Still being retired: ${urls.slice(0, at).join(', ')}.`);
      throw error;
    });
  }
  return awaitMoves(client, json, begun);
}

function parseNodeUrl(text: string): string {
  const url = nodeUrlIn(text.trim());
  if (url !== undefined) return url;
  throw new Refusal('invalid', 'Name each node as http://host:port, as `spancast status` lists it.');
}
