import { CollectionLink, LinkPage, MAX_LINK_SECONDS, ShareLink } from '@spancast/api';
import { Refusal } from '@spancast/contracts';
import type { Command } from 'commander';
import { findCollectionId } from '../client/collection-paths.ts';
import { findTitleId } from '../client/find-title.ts';
import { ServerClient, serverCommand, type ServerFlags } from '../client/server-client.ts';
import { flag, integerBetween } from '../flags/flag.ts';
import { print, printJson, printTable } from '../output.ts';

type Flags = ServerFlags & { expires: number; collection?: string; label?: string; list?: boolean; end?: string };

export function linkCommand(): Command {
  const description =
    'sign a link that plays a title, or all in a collection, private or not, until it expires; or list or end links';
  const command = serverCommand('link', description, [
    flag('--collection <collection>', 'in place of a title: its id, path or name'),
    flag('--expires <seconds>', 'how long the link lasts', integerBetween(1, MAX_LINK_SECONDS), '86400'),
    flag('--label <text>', 'tells the link from others in a list'),
    flag('--list', 'list the links that still work, and make none'),
    flag('--end <link>', 'end one link: any of its addresses, or its id with its title or collection'),
  ]).argument('[title]', 'its id or name');
  return command.action(async (idOrName: string | undefined, flags: Flags) => {
    const client = await ServerClient.connect(flags);
    const hasFlag = command.getOptionValueSource('collection') === 'cli';
    const { end, list, collection } = flags;
    if (end !== undefined && list) throw new Refusal('invalid', 'Give either --list or --end.');
    if (end !== undefined && !/^[0-9a-f]+$/.test(end))
      return endLink(client, flags, 'POST', '/ended-links', { link: end });
    const path = await linksPath(client, idOrName, idOrName === undefined || hasFlag ? collection : undefined);
    if (end !== undefined) return endLink(client, flags, 'DELETE', `${path}/${end}`);
    if (list) return listLinks(client, path, flags);
    return idOrName === undefined ? linkCollection(client, path, flags) : linkTitle(client, path, flags);
  });
}

async function linksPath(client: ServerClient, title?: string, collection?: string): Promise<string> {
  if (title !== undefined && collection === undefined) return `/titles/${await findTitleId(client, title)}/links`;
  if (title === undefined && collection !== undefined)
    return `/collections/${await findCollectionId(client, collection)}/links`;
  throw new Refusal('invalid', 'Give either a title or --collection.');
}

async function endLink(client: ServerClient, flags: Flags, method: string, path: string, body?: object): Promise<void> {
  await client.request(method, path, {}, body && JSON.stringify(body));
  if (flags.json) printJson({ ended: true });
  else print('The link has been ended.');
}

async function listLinks(client: ServerClient, path: string, flags: Flags): Promise<void> {
  const items: LinkPage['items'] = [];
  for await (const link of client.list(path, LinkPage)) items.push(link);
  const rows = items.map(({ id, label, createdBy, createdAt, expiresAt }) => [
    id,
    label ?? '',
    createdBy,
    createdAt,
    expiresAt,
  ]);
  if (flags.json) printJson({ items });
  else if (items.length === 0) print('No links.');
  else printTable([['ID', 'LABEL', 'MADE BY', 'MADE', 'EXPIRES'], ...rows]);
}

async function linkTitle(client: ServerClient, path: string, flags: Flags): Promise<void> {
  const link = await client.json('POST', path, ShareLink, { expiresInSeconds: flags.expires, label: flags.label });
  if (flags.json) printJson(link);
  else
    printTable([
      ['Watch', link.watchUrl],
      ['Embed', link.embedUrl],
      ['HLS', link.hlsUrl],
      ['DASH', link.dashUrl],
      ['RTSP', link.rtspUrl],
      ...(link.mp4Url === null ? [] : [['MP4', link.mp4Url]]),
      ['Expires', link.expiresAt],
    ]);
}

async function linkCollection(client: ServerClient, path: string, flags: Flags): Promise<void> {
  const link = await client.json('POST', path, CollectionLink, { expiresInSeconds: flags.expires, label: flags.label });
  if (flags.json) printJson(link);
  else
    printTable([
      ['Page', link.pageUrl],
      ['M3U', link.m3uUrl],
      ['Feed', link.feedUrl],
      ['Expires', link.expiresAt],
    ]);
}
