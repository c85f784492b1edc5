import { once } from 'node:events';
import type { Kafka } from 'kafkajs';
import { RETRY } from './broker.ts';
import { roundRobinOver, TopicClient } from './kafkajs-internals.ts';
import { onlinePartitions, partitionsChange } from './partitions.ts';
import { FETCH_WAIT_MS, type SubscriberParts } from './reading.ts';

/**
 * A killed member's partitions move to another after this long, and one that has lost its coordinator waits as long for
 * its former self. It is the least that a broker allows by default.
 */
const SESSION_TIMEOUT_MS = 6000;
/** The broker holds a request to join until the other members have come, or timed out. */
export const GROUP_PATIENCE_MS = SESSION_TIMEOUT_MS + 5000;
const HEARTBEAT_MS = 1000;
const COMMIT_MS = 1000;

/**
 * Reads as one member of a consumer group, until the signal aborts, the consumer fails, or a partition goes offline or
 * comes back. Only those online are shared out: kafkajs reads nothing while it cannot find its place in one.
 */
export async function readInGroup(
  kafka: Kafka,
  groupId: string,
  reading: SubscriberParts,
  over: AbortSignal,
): Promise<void> {
  const { topic, signal, deliver } = reading;
  const client = new TopicClient(kafka, topic);
  await client.connect();
  const shared = onlinePartitions(client);
  const consumer = kafka.consumer({
    groupId,
    allowAutoTopicCreation: false,
    partitionAssigners: [roundRobinOver(() => shared)],
    sessionTimeout: SESSION_TIMEOUT_MS,
    rebalanceTimeout: SESSION_TIMEOUT_MS,
    heartbeatInterval: HEARTBEAT_MS,
    maxWaitTimeInMs: FETCH_WAIT_MS,
    retry: { ...RETRY, restartOnFailure: () => Promise.resolve(false) },
  });
  const crashed = new Promise<never>((_, reject) => consumer.on(consumer.events.CRASH, (e) => reject(e.payload.error)));
  const stopped = once(signal, 'abort', { signal: over });
  const join = async (): Promise<void> => {
    await consumer.connect();
    await consumer.subscribe({ topic, fromBeginning: true });
    await consumer.run({
      autoCommitInterval: COMMIT_MS,
      eachBatch: ({ batch }) => Promise.resolve(batch.messages).then(deliver),
    });
    await partitionsChange(client, shared, over);
  };
  consumer.on(consumer.events.HEARTBEAT, () => deliver([]));
  try {
    await Promise.race([signal.aborted || join(), crashed, stopped]);
  } finally {
    await Promise.all([consumer.disconnect(), client.disconnect()]);
  }
}
