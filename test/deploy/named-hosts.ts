import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';
import { scratchFolder } from '../support/scratch.ts';

const UNSHARE = ['--map-root-user', '--net', '--mount'];

export const canUnshare = () => spawnSync('unshare', [...UNSHARE, 'ip', 'link', 'set', 'lo', 'up']).status === 0;

/**
 * A network of the test's own, with only loopback, and an /etc/hosts for cluster DNS. So a pod keeps its real ports, has
 * a new address at each start, and has no name while it is away.
 */
export async function startNamedHosts() {
  const folder = scratchFolder();
  const addresses = new Map();
  const write = () =>
    writeFileSync(
      join(folder, 'hosts'),
      ['127.0.0.1 localhost\n', ...[...addresses].map(([name, ip]) => `${ip} ${name}\n`)].join(''),
    );
  write();
  writeFileSync(join(folder, 'nsswitch.conf'), 'hosts: files\n');
  const setUp = 'ip link set lo up; for file in *; do mount --bind $file /etc/$file; done; echo ready; exec cat';
  const holder = spawn('unshare', [...UNSHARE, 'sh', '-ec', setUp], {
    cwd: folder,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  onTestFinished(() => void holder.kill('SIGKILL'));
  await once(holder.stdout, 'data');
  const enter = ['--target', String(holder.pid), '--user', '--net', '--mount', '--preserve-credentials'];
  let started = 0;
  return {
    run: async (command, env = {}) =>
      (await promisify(execFile)('nsenter', [...enter, ...command], { env: { ...process.env, ...env } })).stdout,
    /** `launch` is given the pod's address, and returns its command and variables. */
    async start(name, launch) {
      const address = `127.1.0.${++started}`;
      addresses.set(name, address);
      write();
      const { command, env } = await launch(address);
      const child = spawn('nsenter', [...enter, ...command], { env: { ...process.env, ...env } });
      const exited = once(child, 'exit');
      const pod = {
        output: '',
        async remove() {
          child.kill('SIGKILL');
          await exited;
          if (addresses.get(name) === address && addresses.delete(name)) write();
        },
      };
      for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (pod.output += text));
      onTestFinished(async ({ task }) => {
        await pod.remove();
        if (task.result.state === 'fail') console.error(`${name} at ${address}:\n${pod.output.slice(-2500)}`);
      });
      return pod;
    },
  };
}
