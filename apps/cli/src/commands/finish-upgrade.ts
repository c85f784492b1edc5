import { createInterface } from 'node:readline/promises';
import { Refusal } from '@spancast/contracts';
import type { Command } from 'commander';
import { awaitMoves, checkServerMoves, storageOf } from '../client/moves.ts';
import { ServerClient, serverCommand, type ServerFlags } from '../client/server-client.ts';
import { flag } from '../flags/flag.ts';
import { print, printJson, printNote } from '../output.ts';

const NO_WAY_BACK = 'There is no way back: once the array is of format 2, release 0.1 can never use it again.';

export function finishUpgradeCommand(): Command {
  const command = serverCommand(
    'finish-upgrade',
    'declare that release 0.1 has gone; an array then takes format 2, with no way back',
    [flag('--yes', 'do not ask first, as it does on a terminal')],
  );
  return command.action(async (flags: ServerFlags & { readonly yes?: boolean }) => {
    const client = await ServerClient.connect(flags);
    await checkServerMoves(client);
    const before = await storageOf(client);
    if (before.format === 1) {
      printNote(NO_WAY_BACK);
      if (process.stdin.isTTY && !flags.yes) await confirm();
    }
    await client.request('POST', '/upgrade/finish');
    if (before.kind !== 'array') {
      if (flags.json) printJson({ problemCount: 0 });
      else print('The upgrade is finished. If an earlier release is started again, run this once it has stopped.');
      return;
    }
    const { format = 1 } = await awaitMoves(client, flags.json);
    if (format === 1) throw new Refusal('unavailable', 'The array is still of format 1. Run this again.');
    if (!flags.json) print(`The upgrade is finished: the array is of format ${format}, which release 0.1 refuses.`);
  });
}

async function confirm(): Promise<void> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question('Finish the upgrade? [y/N] ').finally(() => terminal.close());
  if (!/^y(es)?$/i.test(answer.trim())) throw new Refusal('invalid', 'Nothing was changed.');
}
