import { join } from 'node:path';
import { type Daemon, freePort, kafkaDaemon, kafkaQuorum, redisDaemon, sentinelGroup } from '@spancast/test-tools';

const REPLICAS = 3;

/** Redis and Kafka. Each server keeps its files in the folder of its name. */
export interface Backing {
  readonly servers: readonly { readonly name: string; readonly service: string; readonly process: Daemon }[];
  readonly redisUrl: string;
  readonly brokers: readonly string[];
}

/** One of each, which the services call at the host `calledAt`. */
export async function layOutSingle(data: string, calledAt: string): Promise<Backing> {
  const port = await freePort();
  const kafka = kafkaDaemon({
    port,
    controllerPort: await freePort(),
    folder: join(data, 'kafka'),
    settings: { 'advertised.listeners': `PLAINTEXT://${calledAt}:${port}` },
  });
  const password = process.env.SPANCAST_REDIS_PASSWORD;
  const redis = redisDaemon({ port: await freePort(), password, folder: join(data, 'redis') });
  return {
    servers: Object.entries({ kafka, redis }).map(([name, process]) => ({ name, service: name, process })),
    redisUrl: `redis://${calledAt}:${redis.port}`,
    brokers: [`${calledAt}:${port}`],
  };
}

/** Enough of each to outlast the loss of any one. */
export async function layOutReplicated(data: string): Promise<Backing> {
  const each = <Item>(make: (number: number) => Promise<Item>): Promise<Item[]> =>
    Promise.all(Array.from({ length: REPLICAS }, (_, at) => make(at + 1)));
  const kafka = kafkaQuorum(
    await each(async (number) => ({
      port: await freePort(),
      controllerPort: await freePort(),
      folder: join(data, `kafka-${number}`),
    })),
  );
  const { url, servers, sentinels } = sentinelGroup({
    serverPorts: await each(freePort),
    sentinelPorts: await each(freePort),
    password: process.env.SPANCAST_REDIS_PASSWORD,
    folder: data,
  });
  return {
    servers: Object.entries({ kafka, redis: servers, sentinel: sentinels }).flatMap(([service, daemons]) =>
      daemons.map((process, at) => ({ name: `${service}-${at + 1}`, service, process })),
    ),
    redisUrl: url,
    brokers: kafka.map((broker) => broker.url),
  };
}
