import { isAbsolute } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { MigrationStatus, parseRaidLevel, type RaidLevel, Refusal } from '@spancast/contracts';
import { formatSize } from '@spancast/units';
import type { Command } from 'commander';
import { isOnThisMachine, ServerClient, serverCommand, type ServerFlags } from '../client/server-client.ts';
import { resolvePath } from '../flags/data.ts';
import { flag, urlWith } from '../flags/flag.ts';
import { print, printable, printJson, showProgress } from '../output.ts';

const POLL_MS = 250;
/** The server's attempts that may fail while the command waits. */
const MAX_FAILURES = 4;

interface Flags extends ServerFlags {
  readonly to?: string;
  readonly raid?: RaidLevel;
  readonly s3Endpoint?: string;
  readonly s3Region?: string;
  readonly cancel?: boolean;
}

export function migrateCommand(): Command {
  const command = serverCommand('migrate', 'move the library to another store, and wait until that is done', [
    flag('--to <where>', 'as --storage, or a folder on the server’s machine; without it, wait for the one under way'),
    flag('--raid <level>', 'for storage nodes; by default the server’s own', parseRaidLevel),
    flag('--s3-endpoint <url>', 'for a bucket; by default the server’s own', urlWith('http', 'https')),
    flag('--s3-region <name>', 'for a bucket; by default the server’s own'),
    flag('--cancel', 'end the migration that is under way, and stay in the old store').conflicts('to'),
  ]);
  return command.action(async (flags: Flags) => {
    const client = await ServerClient.connect(flags);
    if (flags.cancel) await client.request('DELETE', '/migration');
    const first =
      flags.to === undefined
        ? await statusOf(client)
        : await client.json('POST', '/migration', MigrationStatus, targetOf(flags.to, flags, command));
    if (!first) throw new Refusal('invalid', 'No migration is under way: say where to, with --to.');
    const status = flags.cancel ? first : await follow(client, first).finally(() => showProgress(''));
    if (flags.json) return printJson(status);
    for (const line of outcomeOf(status)) print(printable(line));
  });
}

function targetOf(to: string, { server, raid, s3Endpoint, s3Region }: Flags, command: Command): object {
  const [isArray, isBucket] = [/^\s*https?:/i.test(to), /^\s*s3:/i.test(to)];
  // Anything else with a colon is more likely a mistyped address than a folder.
  const isRelative = !isAbsolute(to) && !to.includes(':') && to !== '' && isOnThisMachine(server);
  // A variable may be there for the server's sake, and is passed on only where it applies.
  const given = (name: string, applies: boolean): boolean => applies || command.getOptionValueSource(name) === 'cli';
  return {
    where: isRelative ? resolvePath(to) : to,
    raid: given('raid', isArray) ? raid : undefined,
    s3Endpoint: given('s3Endpoint', isBucket) ? s3Endpoint : undefined,
    s3Region: given('s3Region', isBucket) ? s3Region : undefined,
  };
}

async function follow(client: ServerClient, first: MigrationStatus): Promise<MigrationStatus> {
  const failuresBefore = first.progress?.failures ?? 0;
  for (let status: MigrationStatus | null = first; status?.id === first.id; status = await statusOf(client)) {
    const { state, progress } = status;
    if (state === 'done') return status;
    if (state === 'cancelled') break;
    if (progress?.problem && progress.failures >= Math.max(MAX_FAILURES, failuresBefore + 1)) {
      const advice = 'The server goes on trying, until `spancast migrate --cancel`.';
      throw new Refusal('unavailable', `The migration cannot finish. ${progress.problem} ${advice}`);
    }
    showProgress(`migrate: ${describe(status)}`);
    await pause(POLL_MS);
  }
  throw new Refusal('conflict', `The migration to ${first.to} was cancelled.`);
}

function statusOf(client: ServerClient): Promise<MigrationStatus | null> {
  return client.json('GET', '/migration', MigrationStatus.nullable());
}

function describe({ state, progress }: MigrationStatus): string {
  if (state === 'switching') return 'switching to the new store';
  if (!progress) return 'waiting for a worker';
  const { doneBytes, totalBytes, doneRecords, problem } = progress;
  const share = totalBytes > 0 ? Math.floor((100 * doneBytes) / totalBytes) : 0;
  const done = `${share}%, ${formatSize(doneBytes)} of ${formatSize(totalBytes)}, ${doneRecords} records`;
  return problem ? `${done}; trying again after: ${problem}` : done;
}

function outcomeOf({ state, from, to, flags }: MigrationStatus): string[] {
  if (state !== 'done') return [`Cancelled. The library stays in ${from}, and what was copied stays in ${to}.`];
  return [
    `The library has moved to ${to}. Nothing in ${from} was freed.`,
    `Before Spancast next starts, change its flags to: ${flags}`,
  ];
}
