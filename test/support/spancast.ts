import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { apiClient } from './api-client.ts';
import { scratchFolder } from './scratch.ts';
import { until } from './until.ts';

export const BIN = fileURLToPath(new URL('../../dist/spancast.js', import.meta.url));
export const ADMIN_TOKEN = 'admin-token-of-the-tests';

const running = new Set();
process.once('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** Starts the built command. `stdout` and `stderr` grow as it writes. */
export function launch(args, { env = {}, bin = BIN, cwd = undefined } = {}) {
  const child = spawn(process.execPath, [bin, ...args], {
    cwd,
    env: { ...process.env, SPANCAST_ADMIN_TOKEN: ADMIN_TOKEN, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  running.add(child);
  const launched = {
    child,
    pid: child.pid,
    stdout: '',
    stderr: '',
    exited: once(child, 'close').then(([code]) => (running.delete(child), code)),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      child.kill('SIGCONT');
      return launched.exited;
    },
  };
  child.stdout.setEncoding('utf8').on('data', (text) => (launched.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (launched.stderr += text));
  return launched;
}

/** Runs the built command to its end. */
export async function spancast(args, options = {}) {
  const launched = launch(args, options);
  const code = await launched.exited;
  return { code, stdout: launched.stdout, stderr: launched.stderr };
}

/** Waits for the address that a service prints once it serves. */
export async function addressOf(launched) {
  const address = () => /running at (\w+:\/\/\S+)/.exec(launched.stdout)?.[1];
  await until('an address', () => address() || launched.child.exitCode !== null);
  if (!address()) throw new Error(`It exited before serving: ${launched.stderr}`);
  return address();
}

/** `spancast serve` on ports that the system chooses, with one rendition and no demo titles unless `args` say so. */
export async function serve(args = [], { data = scratchFolder(), ...options } = {}) {
  const defaults = ['--port', '0', '--rtsp-port', '0', '--cache', '64MiB', '--ladder', 'source', '--demo', 'off'];
  const launched = launch(['serve', '--data', data, ...defaults, ...args], options);
  const url = await addressOf(launched);
  return Object.assign(launched, { data, url }, apiClient(url, ADMIN_TOKEN));
}

/** Kills whatever a test left running. */
export async function stopAll() {
  await Promise.all([...running].map((child) => (child.kill('SIGKILL'), once(child, 'close'))));
}
