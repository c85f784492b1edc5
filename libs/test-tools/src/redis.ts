import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Daemon, type DaemonOptions } from './daemon.ts';
import { freePort, LOOPBACK } from './free-port.ts';
import { toolPath } from './locate.ts';

export interface RedisOptions extends DaemonOptions {
  readonly password?: string | undefined;
  /** More settings, such as those of a TLS port. */
  readonly settings?: Readonly<Record<string, string | number>>;
}

/** Keeps nothing on disk, so a restart also wipes it. */
export async function startRedis({ password, settings, ...options }: RedisOptions = {}): Promise<Daemon> {
  const port = options.port ?? (await freePort());
  const all = { bind: LOOPBACK, port, save: '', ...(password && { requirepass: password }), ...settings };
  const lines = Object.entries(all).map(([name, value]) => `${name} ${JSON.stringify(value)}\n`);
  return new Daemon({
    ...options,
    name: 'redis',
    port,
    url: `redis://${password ? `:${encodeURIComponent(password)}@` : ''}${LOOPBACK}:${port}`,
    async prepare(folder) {
      await writeFile(join(folder, 'redis.conf'), lines, { mode: 0o600 });
      return [toolPath('redis-server'), './redis.conf'];
    },
  }).restart();
}
