// `npm run cluster`: Redis, Kafka and every service, each a process of its own on this machine.
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, messageOf, Refusal } from '@spancast/contracts';
import { holdFolder } from '@spancast/store';
import { howToInstall, installTools } from '@spancast/test-tools';
import { Command, Option } from 'commander';
import { resolvePath } from '../../apps/cli/src/flags/data.ts';
import { flag, integerBetween, port } from '../../apps/cli/src/flags/flag.ts';
import { print, printTable } from '../../apps/cli/src/output.ts';
import { type ClusterLayout, layOut, type ClusterOptions } from './layout.ts';
import { LocalCluster } from './local-cluster.ts';
import { Network } from './network.ts';

const options = new Command('npm run cluster --')
  .description('Runs a cluster of local processes, which inherit the SPANCAST_* variables.')
  .addOption(flag('--data <dir>', 'holds the disks, the logs and cluster.json', resolvePath, '~/.spancast-cluster'))
  .addOption(flag('--host <address>', 'where the gateways listen', undefined, '127.0.0.1'))
  .addOption(flag('--port <port>', 'the HTTP port; 0 takes a free one', port, '8080'))
  .addOption(flag('--rtsp-port <port>', 'by default 8554, or a free one if that is in use', port))
  .addOption(flag('--edge-count <n>', 'how many edges; SPANCAST_CACHE is the size of each', integerBetween(1, 16), '2'))
  .addOption(flag('--ingest-count <n>', 'how many ingest workers', integerBetween(1, 16), '2'))
  .addOption(
    flag('--node-count <n>', 'how many storage nodes; SPANCAST_RAID is their level', integerBetween(1, 32), '4'),
  )
  .addOption(flag('--node-cache <size>', "each storage node's cache", undefined, '64MiB'))
  .option('--replicated', 'three Redis servers with three Sentinels, and three Kafka brokers')
  .addOption(
    new Option('--partitions', 'joins the processes by a proxy that can cut them apart (Linux)').conflicts(
      'replicated',
    ),
  )
  .parse()
  .opts<ClusterOptions>();

try {
  await run();
  process.exit(0);
} catch (error) {
  console.error(error instanceof Refusal || codeOf(error) ? `error: ${messageOf(error)}` : error);
  process.exit(1);
}

async function run(): Promise<void> {
  const [missing] = installTools(['redis-server', 'java', 'kafka']);
  if (missing) throw new Refusal('invalid', `The cluster needs ${missing}. To install it: ${howToInstall(missing)}`);
  await holdFolder(options.data);
  const layout = await layOut(options);
  const cluster = new LocalCluster(options.data, layout);
  const networkUrl = options.partitions ? await new Network(cluster.members).start() : undefined;
  const pidPath = join(options.data, 'cluster.pid');
  writeFileSync(pidPath, `${process.pid}\n`);

  const stopping = new AbortController();
  const told = once(stopping.signal, 'abort');
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, () => stopping.abort());
  // A closed terminal or pipe must not end this process before it has stopped the others.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  const revive = (): void => {
    if (!stopping.signal.aborted) cluster.startMissing().catch((error: unknown) => console.error(messageOf(error)));
  };

  try {
    console.error('Starting Redis, Kafka and the services…');
    process.on('SIGUSR2', revive);
    await Promise.race([cluster.startMissing(), told]);
    if (!stopping.signal.aborted) printBanner(layout, cluster.listPath, networkUrl);
    await told;
  } finally {
    await cluster.stop();
    rmSync(pidPath, { force: true });
  }
}

function printBanner({ port, rtspPort, variables }: ClusterLayout, listPath: string, networkUrl?: string): void {
  const { host, data } = options;
  const shown = ['0.0.0.0', '::'].includes(host) ? '127.0.0.1' : host.replace(/.*:.*/, '[$&]');
  const token = process.env.SPANCAST_ADMIN_TOKEN ? 'as in SPANCAST_ADMIN_TOKEN' : variables.SPANCAST_ADMIN_TOKEN;
  print(`The Spancast cluster is running at http://${shown}:${port}`);
  printTable([
    ['  Admin token', token],
    ['  RTSP', `rtsp://${shown}:${rtspPort}`],
    ['  Processes', listPath],
    ['  Logs', join(data, 'logs')],
    ...(networkUrl ? [['  Partitions', networkUrl]] : []),
    ['  Restart the dead', `kill -USR2 ${process.pid}`],
  ]);
}
