import { setTimeout as pause } from 'node:timers/promises';
import { type LadderChoice, ReencodeBatchView, type TitleView } from '@spancast/api';
import { Refusal } from '@spancast/contracts';
import type { Command } from 'commander';
import { awaitTitle, waitsForRoom } from '../client/await-title.ts';
import { findTitleId } from '../client/find-title.ts';
import { ServerClient, serverCommand, type ServerFlags, ServerTitle } from '../client/server-client.ts';
import { flag } from '../flags/flag.ts';
import { parseLadder } from '../flags/ingest.ts';
import { print, printJson, printNote, showProgress } from '../output.ts';
import { printTitles } from './titles.ts';

const POLL_MS = 500;

interface ReencodeFlags extends ServerFlags {
  readonly all?: boolean;
  readonly ladder?: LadderChoice;
  readonly cancel?: boolean;
}

export function reencodeCommand(): Command {
  const command = serverCommand('reencode', 'make the tracks of stored titles again, as an import would now', [
    flag('--all', 'every title that was made with another ladder or --keep, or by an earlier release'),
    flag(
      '--ladder <renditions>',
      "auto, source, or heights such as 1080,720,360; by default the server's",
      parseLadder,
    ),
    flag('--cancel', 'stop re-encoding them'),
  ]).argument('[titles...]', 'their ids or names');
  return command.action(async (names: string[], flags: ReencodeFlags) => {
    if (Boolean(flags.all) === names.length > 0) throw new Refusal('invalid', 'Name some titles, or else give --all.');
    const client = await ServerClient.connect(flags);
    await (flags.all ? reencodeLibrary(client, flags) : reencodeTitles(client, names, flags));
  });
}

async function reencodeTitles(client: ServerClient, names: readonly string[], flags: ReencodeFlags): Promise<void> {
  const ids = new Set<string>();
  for (const name of names) ids.add(await findTitleId(client, name));
  const [method, body] = flags.cancel ? ['DELETE'] : ['POST', { ladder: flags.ladder }];
  const faults: string[] = [];
  const begun: TitleView[] = [];
  for (const id of ids) {
    try {
      begun.push(await client.json(method, `/titles/${id}/reencode`, ServerTitle, body));
    } catch (fault) {
      if (ids.size === 1 || !(fault instanceof Refusal)) throw fault;
      faults.push(`${id}: ${fault.message}`);
    }
  }
  const items: TitleView[] = [];
  for (const before of begun) {
    const title = flags.cancel
      ? before
      : await awaitTitle(client, before.id, ({ reencode }) => reencode?.error !== null);
    const fault = flags.cancel ? undefined : faultOf(before, title);
    if (fault) faults.push(`${title.name}: ${fault}`);
    items.push(title);
  }
  if (flags.json) printJson({ items });
  else printTitles(items);
  faults.forEach(printNote);
  if (faults.length > 0)
    throw new Refusal('invalid', `That failed for ${faults.length} of ${ids.size} titles, which play as before.`);
}

function faultOf(before: TitleView, after: TitleView): string | undefined {
  if (waitsForRoom(after)) return 'It waits for room, and goes on once there is some.';
  return after.reencode?.error ?? (after.reencodedAt === before.reencodedAt ? 'It was cancelled.' : undefined);
}

async function reencodeLibrary(client: ServerClient, { ladder, cancel, json }: ReencodeFlags): Promise<void> {
  let batch = await client.json(
    cancel ? 'DELETE' : 'POST',
    '/reencode',
    ReencodeBatchView,
    cancel ? undefined : { ladder },
  );
  while (batch.state === 'running') {
    showProgress(describe(batch));
    await pause(POLL_MS);
    batch = await client.json('GET', '/reencode', ReencodeBatchView);
  }
  showProgress('');
  if (json) printJson(batch);
  else print(describe(batch));
  if (cancel) return;
  if (batch.state === 'cancelled') throw new Refusal('conflict', 'The re-encoding was cancelled.');
  if (batch.counts?.failed)
    throw new Refusal('invalid', 'Those that failed play as before; `spancast titles` says why.');
}

function describe({ state, counts }: ReencodeBatchView): string {
  if (!counts) return state === 'running' ? 'Waiting for a worker' : 'No title was re-encoded.';
  return `${counts.reencoded} re-encoded, ${counts.failed} failed, ${counts.remaining} left`;
}
