import { join } from 'node:path';
import { Refusal } from '@spancast/contracts';
import { DEFAULT_NODE_POLICY } from '@spancast/node-cache/names';
import { freePort, isFree, LOOPBACK } from '@spancast/test-tools';
import { keptSecret } from '../../apps/cli/src/serve/admin-token.ts';
import { type Backing, layOutReplicated, layOutSingle } from './backing.ts';

/** Linux routes all of 127/8 to loopback, so the proxy can use each process's own port. */
export const PROXY_HOST = '127.0.0.2';
const USUAL_RTSP_PORT = 8554;

export interface ClusterOptions {
  readonly data: string;
  /** Where the gateways listen. Everything else stays on loopback. */
  readonly host: string;
  readonly port: number;
  readonly rtspPort?: number | undefined;
  readonly edgeCount: number;
  readonly ingestCount: number;
  readonly nodeCount: number;
  readonly nodeCache: string;
  readonly replicated?: boolean | undefined;
  readonly partitions?: boolean | undefined;
}

/** One `spancast run` process. */
export interface Role {
  readonly name: string;
  readonly service: string;
  readonly port: number;
  /** Where it answers `/readyz` and `/metrics`. */
  readonly metricsPort: number;
  readonly args: readonly string[];
}

export interface ClusterLayout {
  readonly roles: readonly Role[];
  readonly backing: Backing;
  readonly port: number;
  readonly rtspPort: number;
  /** Set for every role, over what it inherits. */
  readonly variables: Readonly<Record<string, string | undefined>> & { readonly SPANCAST_ADMIN_TOKEN: string };
}

/** Chooses every port, and what each process is told. */
export async function layOut({
  data,
  host,
  edgeCount,
  ingestCount,
  nodeCount,
  nodeCache,
  replicated = false,
  partitions = false,
  ...wanted
}: ClusterOptions): Promise<ClusterLayout> {
  for (const [flag, chosen] of Object.entries({ '--port': wanted.port, '--rtsp-port': wanted.rtspPort })) {
    if (!chosen || (await isFree(chosen, host))) continue;
    throw new Refusal(
      'conflict',
      `Port ${chosen} on ${host} is in use or cannot be opened; choose another with ${flag}.`,
    );
  }
  const port = wanted.port || (await freePort());
  const rtspWanted = wanted.rtspPort ?? ((await isFree(USUAL_RTSP_PORT, host)) ? USUAL_RTSP_PORT : 0);
  const rtspPort = rtspWanted || (await freePort());
  const inner = ['--host', LOOPBACK];
  const calledAt = partitions ? PROXY_HOST : LOOPBACK;
  const urlOf = (callee: { port: number }): string => `http://${calledAt}:${callee.port}`;

  const nodes = await replicas('storage-node', nodeCount, (name) => [
    ...inner,
    // Said outright, since SPANCAST_CACHE and SPANCAST_POLICY are meant for the edges.
    ...['--cache', nodeCache, '--policy', DEFAULT_NODE_POLICY],
    '--disk',
    join(data, name),
  ]);
  const fleet = await replicas('media-edge', edgeCount, (name, own) => [
    ...inner,
    '--edge-id',
    name,
    '--edge-url',
    urlOf(own),
    // An SSD cache is one edge's alone.
    ...(process.env.SPANCAST_SSD_CACHE ? ['--ssd-dir', join(process.env.SPANCAST_SSD_DIR || data, name)] : []),
  ]);
  const admission = await role('admission', 'admission', () => inner);
  const metricsPort = await freePort();
  const gatewayArgs = ['--port', port, '--metrics-port', metricsPort].map(String);
  const roles = [
    ...nodes,
    ...fleet,
    admission,
    await role('session', 'session', () => inner),
    ...(await replicas('ingest', ingestCount, (name) => [...inner, '--data', join(data, name)])),
    await role('rtsp-gateway', 'rtsp-gateway', () => []),
    { name: 'gateway', service: 'gateway', port, metricsPort, args: gatewayArgs },
  ];

  const { env } = process;
  const backing = await (replicated ? layOutReplicated(data) : layOutSingle(data, calledAt));
  const variables = {
    SPANCAST_HOST: host,
    SPANCAST_RTSP_PORT: String(rtspPort),
    SPANCAST_STORAGE: nodes.map(urlOf).join(),
    SPANCAST_EDGES: fleet.map(urlOf).join(),
    SPANCAST_ADMISSION: urlOf(admission),
    SPANCAST_REDIS: backing.redisUrl,
    SPANCAST_KAFKA: backing.brokers.join(),
    SPANCAST_ADMIN_TOKEN: env.SPANCAST_ADMIN_TOKEN ?? (await keptSecret(join(data, 'admin-token'))),
    SPANCAST_CLUSTER_SECRET: env.SPANCAST_CLUSTER_SECRET ?? (await keptSecret(join(data, 'cluster-secret'))),
    // These describe another cluster's Sentinels or Kafka, or storage that is not this one's.
    SPANCAST_REDIS_SENTINEL_PASSWORD: undefined,
    SPANCAST_KAFKA_TLS: undefined,
    SPANCAST_KAFKA_CA: undefined,
    SPANCAST_KAFKA_USERNAME: undefined,
    SPANCAST_KAFKA_PASSWORD: undefined,
    SPANCAST_DISK: undefined,
    SPANCAST_FAILURE_DOMAIN: undefined,
    SPANCAST_S3_ENDPOINT: undefined,
  };
  return { roles, backing, port, rtspPort, variables };
}

type Args = (name: string, own: { port: number }) => string[];

async function role(name: string, service: string, args: Args): Promise<Role> {
  const port = await freePort();
  return { name, service, port, metricsPort: port, args: ['--port', String(port), ...args(name, { port })] };
}

function replicas(service: string, count: number, args: Args): Promise<Role[]> {
  return Promise.all(Array.from({ length: count }, (_, at) => role(`${service}-${at + 1}`, service, args)));
}
