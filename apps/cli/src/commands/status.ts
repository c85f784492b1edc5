import { Stats } from '@spancast/api';
import { type NodeHealth, Refusal, StorageReport } from '@spancast/contracts';
import { formatSize } from '@spancast/units';
import type { Command } from 'commander';
import { ServerClient, serverCommand, type ServerFlags } from '../client/server-client.ts';
import { print, printable, printJson, printTable } from '../output.ts';
import { describeSaving } from '../savings.ts';

export function statusCommand(): Command {
  const command = serverCommand('status', "show a running server's viewers, cache and storage");
  return command.action(async (flags: ServerFlags) => {
    const client = await ServerClient.connect(flags);
    const [stats, storage] = await Promise.all([
      client.json('GET', '/stats', Stats),
      client.json('GET', '/storage', StorageReport),
    ]);
    if (flags.json) printJson({ ...stats, storage });
    else printStatus(client.url, stats, storage);
    if (storage.state === 'failed')
      throw new Refusal('unavailable', printable(storage.problem ?? 'Storage has failed.'));
  });
}

function printStatus(url: string, stats: Stats, storage: StorageReport): void {
  const counts = Object.entries(stats.titles).filter(([, count]) => count > 0);
  const kind = storage.raid === null ? storage.kind : `RAID ${storage.raid}`;
  printTable([
    ['Server', url],
    ['Titles', counts.map(([status, count]) => `${count} ${status}`).join(', ') || 'none'],
    ['Viewers', `${stats.viewers}, with ${stats.bridges} of their streams on a bridge`],
    ['Cache', `${formatSize(stats.cacheBytes)} on ${stats.edges === 1 ? 'one edge' : `${stats.edges} edges`}`],
    ...(stats.ssdBytes > 0 ? [['SSD cache', describeSsds(stats)]] : []),
    ['Delivered', `${formatSize(stats.deliveredBytes)}, for ${formatSize(stats.storageReadBytes)} read from storage`],
    ['I/O saved', stats.saved === null ? 'nothing delivered yet' : describeSaving(stats.saved)],
    ['Late reads', String(stats.deadlineMisses)],
    ['Storage', [kind, storage.state, space(storage), storage.problem].filter(Boolean).join(', ')],
    ...(storage.format === 1 ? [['Format', '1, which release 0.1 can use: see `spancast finish-upgrade`']] : []),
    ...(storage.retired?.length ? [['Retired', storage.retired.join(', ')]] : []),
  ]);
  for (const { foundAt, problems } of storage.damage) {
    for (const problem of problems) print(`- Found ${foundAt.slice(0, 10)}: ${printable(problem)}`);
  }
  if (storage.nodes.length === 0) return;
  print('');
  printTable([['NODE AND DISKS', 'ID', 'STATE', 'SPACE', ''], ...storage.nodes.flatMap(nodeRows)]);
}

function describeSsds({
  ssdBytes,
  ssdHeldBytes,
  ssdReadBytes,
  ssdWrittenBytes,
  ssdFaults,
  ssdsInTrouble,
}: Stats): string {
  return [
    `${formatSize(ssdHeldBytes)} held of ${formatSize(ssdBytes)}`,
    `${formatSize(ssdReadBytes)} read`,
    `${formatSize(ssdWrittenBytes)} written`,
    ssdFaults > 0 && `${ssdFaults} ${ssdFaults === 1 ? 'fault' : 'faults'}`,
    ssdsInTrouble > 0 && `${ssdsInTrouble} in trouble now: see the console or the log`,
  ]
    .filter(Boolean)
    .join(', ');
}

function nodeRows({ url, id, state, problem, disks, domain, leaving }: NodeHealth): string[][] {
  return [
    [domain ? `${url} in ${domain}` : url, id ?? '', leaving ? `${state}, ${leaving}` : state, '', problem ?? ''],
    ...disks.map((disk) => [`  ${disk.path}`, disk.id ?? '', disk.state, space(disk), disk.problem ?? '']),
  ];
}

function space({ freeBytes, totalBytes }: { freeBytes: number | null; totalBytes: number | null }): string {
  return freeBytes === null || totalBytes === null ? '' : `${formatSize(freeBytes)} free of ${formatSize(totalBytes)}`;
}
