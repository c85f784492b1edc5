import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Daemon, type DaemonOptions } from './daemon.ts';
import { freePort, LOOPBACK } from './free-port.ts';
import { toolPath } from './locate.ts';

export interface RedisOptions extends DaemonOptions {
  readonly password?: string | undefined;
  /** The port of its primary. */
  readonly replicaOf?: number | undefined;
  /** More settings, such as those of a TLS port. */
  readonly settings?: Readonly<Record<string, string | number>>;
}

export async function startRedis(options: Partial<RedisOptions> = {}): Promise<Daemon> {
  return redisDaemon({ port: await freePort(), ...options }).restart();
}

/** Keeps nothing on disk, so a restart also wipes it. */
export function redisDaemon({ password, replicaOf, settings, port, ...options }: RedisOptions): Daemon {
  const all = { bind: LOOPBACK, port, save: '', ...(password && { requirepass: password }), ...settings };
  const lines = Object.entries(all).map(([name, value]) => `${name} ${JSON.stringify(value)}\n`);
  if (replicaOf) lines.push(`replicaof ${LOOPBACK} ${replicaOf}\n`);
  return new Daemon({
    ...options,
    name: 'redis',
    port,
    url: `redis://${password ? `:${encodeURIComponent(password)}@` : ''}${LOOPBACK}:${port}`,
    async prepare(folder) {
      // A replica saves what its primary first sends it.
      await rm(join(folder, 'dump.rdb'), { force: true });
      await writeFile(join(folder, 'redis.conf'), lines, { mode: 0o600 });
      return [toolPath('redis-server'), './redis.conf'];
    },
  });
}
