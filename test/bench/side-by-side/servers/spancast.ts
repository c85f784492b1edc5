import { startKafka, startRedis } from '@spancast/test-tools';
import { addressOf, launch, serve } from '../../../support/spancast.ts';
import { until } from '../../../support/until.ts';

/** More than any run reads. Told this, the gate refuses nobody, so Spancast has the same viewers as its peers. */
const OPEN_GATE = { SPANCAST_STORAGE_BANDWIDTH: '100GiB/s' };

export async function spancastServe(args, { data = undefined, env = {} }) {
  const server = await serve(args.map(String), { data, env: { ...OPEN_GATE, ...env } });
  return { url: server.url, pids: [server.pid], stop: () => server.stop() };
}

/** A gateway and an edge, with all that they talk to in a cluster. `pids` has the two alone. */
export async function spancastApart(origin, cacheBytes) {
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
    const launched = launch(['run', service, '--port', '0', ...args], { env });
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
