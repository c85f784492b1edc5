import { sleep, systemClock } from '@spancast/clock';
import { MiB } from '@spancast/units';
import type { ITopicConfig, Kafka } from 'kafkajs';

export const MAX_MESSAGE_BYTES = 8 * MiB;
const MINUTE_MS = 60_000;
/** The most members of a group that can share a topic's messages. */
const PARTITIONS = 12;
const SETTLE_MS = 300;

const STREAM = { 'retention.ms': 10 * MINUTE_MS };
/** Compaction keeps each key's latest message; deletion forgets a key that nobody has written for a day. */
const RETAINED = { 'cleanup.policy': 'compact,delete', 'retention.ms': 24 * 60 * MINUTE_MS };

/** Creates the topic unless it exists: an operator may have made it, and denied us the right to. */
export async function ensureTopic(kafka: Kafka, name: string, retained = false): Promise<void> {
  const admin = kafka.admin();
  try {
    await admin.connect();
    if ((await admin.listTopics()).includes(name)) return;
    // `waitForLeaders` can fail on KRaft, where a new topic reaches the brokers a moment later.
    await admin.createTopics({ waitForLeaders: false, topics: [configOf(name, retained)] });
    await sleep(systemClock, SETTLE_MS);
  } finally {
    await admin.disconnect();
  }
}

function configOf(topic: string, retained: boolean): ITopicConfig {
  const config = {
    ...(retained ? RETAINED : STREAM),
    'segment.ms': 5 * MINUTE_MS,
    'max.message.bytes': MAX_MESSAGE_BYTES + MiB,
  };
  return {
    topic,
    numPartitions: retained ? 1 : PARTITIONS,
    configEntries: Object.entries(config).map(([name, value]) => ({ name, value: String(value) })),
  };
}
