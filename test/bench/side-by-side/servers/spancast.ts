import { systemClock } from '@spancast/clock';
import { openArray } from '@spancast/raid-http';
import { startTelemetry } from '@spancast/telemetry';
import { startKafka, startRedis } from '@spancast/test-tools';
import { addressOf, launch, serve } from '../../../support/spancast.ts';
import { CLUSTER_SECRET, storageNode } from '../../../support/storage-nodes.ts';
import { until } from '../../../support/until.ts';
import { storeLibrary } from '../rig/library.ts';

/** More than any run reads. Told this, the gate refuses nobody, so Spancast has the same viewers as its peers. */
const OPEN_GATE = { SPANCAST_STORAGE_BANDWIDTH: '100GiB/s' };

export async function spancastServe(args, { data = undefined, env = {}, bin = undefined }) {
  const server = await serve(args.map(String), { data, bin, env: { ...OPEN_GATE, ...env } });
  return { url: server.url, pids: [server.pid], stats: () => server.stats(), stop: () => server.stop() };
}

/** `serve` in front of an array that holds the library, on nodes of one disk each. `pids` has them all. */
export async function spancastOnArray(args, library, { nodeCache, bin = undefined, raid = 5, nodeCount = 4 }) {
  const nodes = await Promise.all(Array.from({ length: nodeCount }, () => storageNode(1, { cache: nodeCache, bin })));
  const urls = nodes.map(({ url }) => url);
  const telemetry = await startTelemetry({ service: 'bench', logLevel: 'error', logFormat: 'text', traceSample: 0 });
  const options = { urls, raid, clusterSecret: CLUSTER_SECRET, clock: systemClock, telemetry };
  await storeLibrary(library, await openArray(options));
  const env = { SPANCAST_STORAGE: urls.join(), SPANCAST_CLUSTER_SECRET: CLUSTER_SECRET };
  const server = await spancastServe([...args, '--raid', raid], { env, bin });
  return {
    ...server,
    nodes,
    pids: [...server.pids, ...nodes.map((node) => node.process.pid)],
    stop: () => server.stop().then(() => Promise.all(nodes.map((node) => node.kill()))),
  };
}

/** A gateway and an edge, with all that they talk to in a cluster. `pids` has the two alone. */
export async function spancastApart(origin, cacheBytes, bin = undefined) {
  const [redis, kafka] = await Promise.all([startRedis(), startKafka()]);
  const env = {
    ...origin.env,
    ...OPEN_GATE,
    SPANCAST_REDIS: redis.url,
    SPANCAST_KAFKA: `127.0.0.1:${kafka.port}`,
    SPANCAST_CLUSTER_SECRET: 'cluster-secret-of-the-benchmark',
    SPANCAST_DRAIN: '0',
  };
  const run = async (service, ...args) => {
    const launched = launch(['run', service, '--port', '0', ...args], { env, bin });
    return Object.assign(launched, { url: await addressOf(launched) });
  };
  const [edge, ...control] = await Promise.all([
    run('media-edge', '--cache', String(cacheBytes)),
    run('admission'),
    run('session'),
  ]);
  const gateway = await run('gateway', '--edges', edge.url, '--admission', control[0].url);
  await until('the gateway to be ready', async () => (await fetch(`${gateway.url}/readyz`)).ok);
  return {
    url: gateway.url,
    pids: [gateway.pid, edge.pid],
    async stop() {
      await Promise.all([gateway, edge, ...control].map((service) => service.stop()));
      await Promise.all([redis.stop(), kafka.stop()]);
    },
  };
}
