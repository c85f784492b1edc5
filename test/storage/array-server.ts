import { freePort } from '@spancast/test-tools';
import { serve, spancast } from '../support/spancast.ts';
import { CLUSTER_SECRET } from '../support/storage-nodes.ts';
import { until } from '../support/until.ts';

/** `serve` on the nodes. Its cache is a fraction of a title, and the nodes have none, so viewers depend on the disks. */
export async function serveOn(nodes, args = [], { port = undefined, ...options } = {}) {
  const own = ['--storage', nodes.map(({ url }) => url).join(), '--port', String(port ?? (await freePort()))];
  const env = { SPANCAST_CLUSTER_SECRET: CLUSTER_SECRET };
  const server = await serve([...own, '--cache', '2MiB', '--policy', 'lru', ...args], { env, ...options });
  const storage = () => server.api('GET', '/storage');
  return Object.assign(server, {
    storage,
    command: (...words) => spancast([...words, '--server', server.url]),
    healthy: () => until('a healthy array', async () => (await storage()).state === 'healthy'),
    /** Another server in this one's place, where its viewers find it. */
    successor: (list = nodes, flags = args, more = {}) =>
      serveOn(list, flags, { port: new URL(server.url).port, data: server.data, ...more }),
  });
}
