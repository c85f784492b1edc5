import type { TitleView } from '@spancast/api';
import { formatDuration } from '@spancast/units';
import type { Command } from 'commander';
import { findCollectionId } from '../client/collection-paths.ts';
import { ServerClient, serverCommand, type ServerFlags } from '../client/server-client.ts';
import { flag } from '../flags/flag.ts';
import { describeProgress, print, printJson, printTable } from '../output.ts';

export function titlesCommand(): Command {
  const command = serverCommand('titles', "list a running server's titles, newest first", [
    flag('--collection <collection>', 'only those directly in this one, in its order: its id, path or name, or root'),
  ]).argument('[words...]', 'only titles whose name has all of these');
  return command.action(async (words: string[], flags: ServerFlags & { collection?: string }) => {
    const client = await ServerClient.connect(flags);
    const collection = flags.collection === undefined ? undefined : await findCollectionId(client, flags.collection);
    const items: TitleView[] = [];
    for await (const title of client.titles({ q: words.join(' '), ...(collection && { collection }) }))
      items.push(title);
    if (flags.json) printJson({ items });
    else if (items.length === 0) print('No titles.');
    else printTitles(items);
  });
}

export function printTitles(titles: readonly TitleView[]): void {
  printTable([
    ['ID', 'STATUS', 'LENGTH', 'NAME', ''],
    ...titles.map((title) => [
      title.id,
      title.private ? `${title.status}, ${title.visibility}` : title.status,
      title.durationSeconds === null ? '' : formatDuration(title.durationSeconds),
      title.name,
      title.error ??
        (title.reencode?.error ? `Not re-encoded: ${title.reencode.error}` : undefined) ??
        (title.progress ? describeProgress(title.progress) : title.warnings.join(' ')),
    ]),
  ]);
}
