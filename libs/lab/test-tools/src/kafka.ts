import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { Daemon, type DaemonOptions } from './daemon.ts';
import { freePort, LOOPBACK } from './free-port.ts';
import { toolPath } from './locate.ts';

/** A small heap, and no optimising compiler: it starts sooner and idles cheaper. */
const JVM = ['-Xmx320m', '-Xss512k', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-XX:-UsePerfData'];

const ONE_SMALL_NODE = {
  'process.roles': 'broker,controller',
  'node.id': 1,
  'controller.listener.names': 'CONTROLLER',
  'inter.broker.listener.name': 'PLAINTEXT',
  'log.dirs': 'data',
  'auto.create.topics.enable': false,
  'offsets.topic.replication.factor': 1,
  'offsets.topic.num.partitions': 1,
  'group.initial.rebalance.delay.ms': 0,
  'log.cleaner.dedupe.buffer.size': 4 * 2 ** 20,
  'log.index.size.max.bytes': 2 ** 20,
  'num.network.threads': 1,
  'num.io.threads': 2,
  'background.threads': 2,
};

export interface KafkaOptions extends DaemonOptions {
  readonly controllerPort: number;
  /** A second listener, named SECURE, with SASL over TLS. `settings` say how. */
  readonly securePort?: number;
  readonly settings?: Readonly<Record<string, string | number>>;
  /** By default a new one each time that the folder is empty. */
  readonly clusterId?: string;
  /** Makes it a broker alone, of the cluster whose controller is at `controllerPort`. */
  readonly brokerId?: number;
  /** A folder of classes that `settings` name. */
  readonly plugins?: string;
}

export async function startKafka(options: Partial<KafkaOptions> = {}): Promise<Daemon> {
  return kafkaDaemon({ port: await freePort(), controllerPort: await freePort(), ...options }).restart();
}

/** Nodes that are each a broker and a voter, none yet started. One listens only once most of them run. */
export function kafkaQuorum(nodes: readonly KafkaOptions[]): Daemon[] {
  const clusterId = randomBytes(16).toString('base64url');
  const shared = {
    'controller.quorum.voters': nodes.map((node, at) => `${at + 1}@${LOOPBACK}:${node.controllerPort}`).join(),
    'offsets.topic.replication.factor': nodes.length,
  };
  return nodes.map((node, at) =>
    kafkaDaemon({ ...node, clusterId, settings: { ...shared, 'node.id': at + 1, ...node.settings } }),
  );
}

/** One KRaft node. Its `url` is `host:port`. */
export function kafkaDaemon(kafka: KafkaOptions): Daemon {
  const { port, controllerPort, securePort, settings, clusterId, brokerId, plugins, ...options } = kafka;
  const controller = `${LOOPBACK}:${controllerPort}`;
  const listeners = `PLAINTEXT://${LOOPBACK}:${port}${securePort ? `,SECURE://${LOOPBACK}:${securePort}` : ''}`;
  const all = {
    ...ONE_SMALL_NODE,
    'controller.quorum.voters': `1@${controller}`,
    listeners: `${listeners},CONTROLLER://${controller}`,
    'advertised.listeners': listeners,
    'listener.security.protocol.map': 'PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SECURE:SASL_SSL',
    ...(brokerId !== undefined && { 'process.roles': 'broker', 'node.id': brokerId, listeners }),
    ...settings,
  };
  const lines = Object.entries(all).map(([name, value]) => `${name}=${value}\n`);
  const java = toolPath('java');
  const classPath = [join(toolPath('kafka'), '*'), ...(plugins ? [plugins] : [])].join(delimiter);
  const jvm = [...JVM, '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn', '-cp', classPath];
  return new Daemon({
    ...options,
    name: 'kafka',
    port,
    url: `${LOOPBACK}:${port}`,
    async prepare(folder) {
      await writeFile(join(folder, 'server.properties'), lines);
      if (!existsSync(join(folder, 'data', 'meta.properties'))) {
        const id = clusterId ?? randomBytes(16).toString('base64url');
        const format = ['format', '-c', 'server.properties', `--cluster-id=${id}`];
        await promisify(execFile)(java, [...jvm, 'kafka.tools.StorageTool', ...format], { cwd: folder });
      }
      return [java, ...jvm, 'kafka.Kafka', 'server.properties'];
    },
  });
}
