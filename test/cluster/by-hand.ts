import { metricAt } from '@spancast/telemetry/testing';
import { freePort, LOOPBACK, startKafka, startRedis } from '@spancast/test-tools';
import { scratchFolder } from '../support/scratch.ts';
import { addressOf, launch } from '../support/spancast.ts';

/** A cluster as the guide starts it, whose processes can each be started again with other variables. */
export async function startByHand(variables, { nodeCount = 3, gatewayCount = 2 } = {}) {
  const [redis, kafka] = await Promise.all([startRedis(), startKafka()]);
  const env = { ...variables, SPANCAST_REDIS: redis.url, SPANCAST_KAFKA: `${LOOPBACK}:${kafka.port}` };
  const members = [];

  async function member(service, ...args) {
    const port = await freePort();
    const metricsPort = service === 'gateway' ? await freePort() : port;
    const ports = ['--port', port, ...(service === 'gateway' ? ['--metrics-port', metricsPort] : [])].map(String);
    const made = {
      service,
      port,
      url: `http://${LOOPBACK}:${port}`,
      process: undefined,
      async start(changes = {}) {
        made.process = launch(['run', service, ...ports, ...args], { env: { ...env, ...changes } });
        await addressOf(made.process);
      },
      stop: () => made.process.stop(),
      metric: async (series) => (await metricAt(`http://${LOOPBACK}:${metricsPort}`, series)) ?? 0,
    };
    members.push(made);
    return made;
  }
  const several = (count, make) => Promise.all(Array.from({ length: count }, make));

  const nodes = await several(nodeCount, () => member('storage-node', '--cache', '0', '--disk', scratchFolder()));
  const edges = await several(2, () => member('media-edge'));
  const admission = await member('admission');
  const gateways = await several(gatewayCount, () => member('gateway'));
  const ingest = await member('ingest', '--data', scratchFolder());
  Object.assign(env, { SPANCAST_STORAGE: nodes.map(({ url }) => url).join(), SPANCAST_ADMISSION: admission.url });
  await Promise.all(members.map(({ start }) => start()));
  const stop = () =>
    Promise.all([...members.map(({ process }) => process?.stop('SIGKILL')), redis.stop(), kafka.stop()]);
  return { nodes, edges, admission, gateways, ingest, member, stop };
}
