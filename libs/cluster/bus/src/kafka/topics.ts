import { sleep, systemClock } from '@spancast/clock';
import type { Log } from '@spancast/contracts';
import { MiB } from '@spancast/units';
import type { Admin, IResourceConfigEntry, ITopicConfig, Kafka } from 'kafkajs';
import { MAX_REPLICAS, mendReplicas } from './replicas.ts';

/** The most that Amazon's serverless brokers allow. */
export const MAX_MESSAGE_BYTES = 8 * MiB;
const MINUTE_MS = 60_000;
/** The most members of a group that can share a topic's messages. */
const PARTITIONS = 12;
const SETTLE_MS = 300;
/** Kafka's own default is one. It refuses more than it has brokers, and counts those that are down. */
const BROKERS_DEFAULT = -1;
const REPLICAS = [MAX_REPLICAS, 2, BROKERS_DEFAULT];
/** How brokers turn a setting down. Managed ones do so by a policy. */
const REFUSALS = ['INVALID_REPLICATION_FACTOR', 'INVALID_CONFIG', 'INVALID_REQUEST', 'POLICY_VIOLATION'];

/** Each setting's values, best first. */
type WantedSettings = Readonly<Record<string, readonly (string | number)[]>>;

const COMMON: WantedSettings = { 'max.message.bytes': [MAX_MESSAGE_BYTES, 2 * MiB], 'segment.ms': [10 * MINUTE_MS] };
const STREAM: WantedSettings = { 'retention.ms': [10 * MINUTE_MS, 60 * MINUTE_MS], ...COMMON };
/** Compaction keeps each key's latest message; deletion forgets a key that nobody has written for a day. */
const RETAINED: WantedSettings = {
  'cleanup.policy': ['compact,delete', 'compact'],
  'retention.ms': [24 * 60 * MINUTE_MS],
  ...COMMON,
};

/** Creates the topic unless it exists: an operator may have made it, and denied us the right to. */
export async function ensureTopic(kafka: Kafka, log: Log, topic: string, retained = false): Promise<void> {
  const admin = kafka.admin();
  try {
    await admin.connect();
    if ((await admin.listTopics()).includes(topic)) {
      await mendReplicas(admin, log, topic);
      return;
    }
    const wanted = retained ? RETAINED : STREAM;
    const config = await create(admin, { topic, numPartitions: retained ? 1 : PARTITIONS }, wanted);
    const refused = Object.keys(wanted).filter(
      (name) => config.configEntries?.find((entry) => entry.name === name)?.value !== String(wanted[name]?.[0]),
    );
    if (refused.length > 0) log.warn({ topic, refused }, 'Kafka refused some settings of a new topic');
    await sleep(systemClock, SETTLE_MS);
  } finally {
    await admin.disconnect();
  }
}

async function create(admin: Admin, bare: ITopicConfig, wanted: WantedSettings): Promise<ITopicConfig> {
  const best = Object.entries(wanted).map(([name, [value]]) => ({ name, value: String(value) }));
  for (const replicationFactor of REPLICAS) {
    const config = { ...bare, replicationFactor, configEntries: [...best, inSyncOf(replicationFactor)] };
    const refusal = await offer(admin, config, false);
    if (refusal === undefined) return config;
    if (refusal !== 'INVALID_REPLICATION_FACTOR') break;
  }
  const config = await negotiate(admin, bare, wanted);
  const refusal = await offer(admin, config, false);
  if (refusal !== undefined) throw new Error(`Kafka will not make the topic ${bare.topic}: ${refusal}.`);
  return config;
}

/** One replica may be away, whatever the broker's own default is. */
function inSyncOf(replicationFactor: number): IResourceConfigEntry {
  return { name: 'min.insync.replicas', value: String(Math.max(1, replicationFactor - 1)) };
}

/** A refusal does not say which setting it is for, so each is tried in turn, with nothing made. */
async function negotiate(admin: Admin, bare: ITopicConfig, wanted: WantedSettings): Promise<ITopicConfig> {
  const firstAccepted = async (choices: readonly ITopicConfig[]): Promise<ITopicConfig | undefined> => {
    for (const choice of choices) if ((await offer(admin, choice, true)) === undefined) return choice;
    return undefined;
  };
  let config = (await firstAccepted(REPLICAS.map((replicationFactor) => ({ ...bare, replicationFactor })))) ?? bare;
  const inSync = inSyncOf(config.replicationFactor ?? BROKERS_DEFAULT);
  for (const [name, values] of Object.entries({ ...wanted, [inSync.name]: [inSync.value] })) {
    const agreed: IResourceConfigEntry[] = config.configEntries ?? [];
    const choices = values.map((value) => ({ ...config, configEntries: [...agreed, { name, value: String(value) }] }));
    config = (await firstAccepted(choices)) ?? config;
  }
  return config;
}

/** Returns the code of a refusal. */
async function offer(admin: Admin, config: ITopicConfig, validateOnly: boolean): Promise<string | undefined> {
  try {
    // `waitForLeaders` can fail on KRaft, where a new topic reaches the brokers a moment later.
    await admin.createTopics({ waitForLeaders: false, validateOnly, topics: [config] });
    return undefined;
  } catch (error) {
    // kafkajs wraps each topic's error in one that says nothing.
    const [cause] = (error as { errors?: (Error & { type: string })[] }).errors ?? [];
    if (cause && REFUSALS.includes(cause.type)) return cause.type;
    throw cause ?? error;
  }
}
