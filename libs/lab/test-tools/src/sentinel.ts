import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Daemon } from './daemon.ts';
import { LOOPBACK } from './free-port.ts';
import { toolPath } from './locate.ts';
import { redisDaemon } from './redis.ts';

const NAME = 'spancast';
/** As in the chart. */
const TIMING = { 'down-after-milliseconds': 4000, 'failover-timeout': 6000 };

export interface SentinelOptions {
  /** The first begins as the primary. */
  readonly serverPorts: readonly number[];
  readonly sentinelPorts: readonly number[];
  readonly password?: string | undefined;
  readonly sentinelPassword?: string | undefined;
  /** Files by which every port speaks TLS alone. The certificate is its own authority. */
  readonly tls?: { readonly cert: string; readonly key: string } | undefined;
  readonly folder?: string | undefined;
}

export interface SentinelGroup {
  /** With no password. */
  readonly url: string;
  readonly servers: readonly Daemon[];
  readonly sentinels: readonly Daemon[];
  /** The server that the first Sentinel that runs takes for the primary. */
  primary(): Promise<Daemon | undefined>;
}

/** Redis servers and the Sentinels that watch them, none yet started. */
export function sentinelGroup(options: SentinelOptions): SentinelGroup {
  const { serverPorts, sentinelPorts, password, sentinelPassword = password, tls, folder } = options;
  const [first, ...others] = serverPorts;
  const listening = (port: number): Record<string, string | number> =>
    tls
      ? {
          port: 0,
          'tls-port': port,
          'tls-cert-file': tls.cert,
          'tls-key-file': tls.key,
          'tls-ca-cert-file': tls.cert,
          'tls-auth-clients': 'no',
          'tls-replication': 'yes',
        }
      : { port };
  const servers = serverPorts.map((port, at) =>
    redisDaemon({
      port,
      password,
      folder: folder && join(folder, `redis-${at + 1}`),
      replicaOf: at > 0 ? first : undefined,
      settings: { ...listening(port), masterauth: password ?? '', 'repl-diskless-sync-delay': 0 },
    }),
  );
  const watching = [
    `monitor ${NAME} ${LOOPBACK} ${first} 2`,
    ...others.map((port) => `known-replica ${NAME} ${LOOPBACK} ${port}`),
    ...Object.entries(TIMING).map(([name, value]) => `${name} ${NAME} ${value}`),
    ...(password ? [`auth-pass ${NAME} ${JSON.stringify(password)}`] : []),
  ].map((line) => `sentinel ${line}\n`);
  const sentinels = sentinelPorts.map((port, at) => {
    const settings = { bind: LOOPBACK, ...listening(port), ...(sentinelPassword && { requirepass: sentinelPassword }) };
    const lines = Object.entries(settings).map(([name, value]) => `${name} ${JSON.stringify(value)}\n`);
    return new Daemon({
      name: 'sentinel',
      port,
      url: `${LOOPBACK}:${port}`,
      folder: folder && join(folder, `sentinel-${at + 1}`),
      async prepare(own) {
        // A Sentinel keeps what it learns in this file.
        const path = join(own, 'sentinel.conf');
        if (!existsSync(path)) await writeFile(path, [...lines, ...watching], { mode: 0o600 });
        return [toolPath('redis-server'), path, '--sentinel'];
      },
    });
  });
  return {
    url: `redis${tls ? 's' : ''}+sentinel://${sentinels.map(({ url }) => url).join()}/${NAME}`,
    servers,
    sentinels,
    async primary() {
      const port = String(sentinels.find(({ isRunning }) => isRunning)?.port);
      const args = [...(tls ? ['--tls', '--cacert', tls.cert] : []), 'sentinel', 'get-master-addr-by-name', NAME];
      const env = { ...process.env, REDISCLI_AUTH: sentinelPassword };
      const { stdout } = await promisify(execFile)('redis-cli', ['-p', port, ...args], { env });
      return servers.find((server) => server.port === Number(stdout.split('\n')[1]));
    },
  };
}
