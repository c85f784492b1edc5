import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from './scratch.ts';
import { addressOf, launch } from './spancast.ts';

export const CLUSTER_SECRET = 'cluster-secret-of-the-tests';

/** `spancast run storage-node` on new folders, by default with no cache to hide its disks. `start` brings it back on its port. */
export async function storageNode(diskCount, { cache = '0', bin = undefined, domain = undefined } = {}) {
  const disks = Array.from({ length: diskCount }, scratchFolder);
  const node = {
    disks,
    url: undefined,
    process: undefined,
    /** The build that `start` runs. */
    bin,
    async start() {
      const flags = ['--port', node.url ? new URL(node.url).port : '0', '--cache', cache];
      if (domain) flags.push('--failure-domain', domain);
      const env = { SPANCAST_CLUSTER_SECRET: CLUSTER_SECRET };
      node.process = launch(['run', 'storage-node', ...flags, ...disks.flatMap((disk) => ['--disk', disk])], {
        env,
        bin: node.bin,
      });
      node.url = await addressOf(node.process);
    },
    kill: () => node.process.stop('SIGKILL'),
    files: () =>
      disks
        .flatMap((disk) => readdirSync(disk, { recursive: true }).map((name) => join(disk, name)))
        .filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile()),
    shards: () => node.files().filter((path) => /-\d+-\d+$/.test(path)),
    isDead: () => node.process.child.exitCode !== null || node.process.child.signalCode !== null,
  };
  await node.start();
  return node;
}
