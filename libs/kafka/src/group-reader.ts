import { once } from 'node:events';
import type { Kafka } from 'kafkajs';
import { RETRY } from './broker.ts';
import { FETCH_WAIT_MS, type Reading } from './reading.ts';

/** A killed member's partitions move to another after this long. */
const SESSION_TIMEOUT_MS = 10_000;
const HEARTBEAT_MS = 1000;
const COMMIT_MS = 1000;

/** Reads as one member of a consumer group, until the signal aborts or the consumer fails. */
export async function readInGroup(kafka: Kafka, groupId: string, reading: Reading): Promise<void> {
  const consumer = kafka.consumer({
    groupId,
    allowAutoTopicCreation: false,
    sessionTimeout: SESSION_TIMEOUT_MS,
    rebalanceTimeout: SESSION_TIMEOUT_MS,
    heartbeatInterval: HEARTBEAT_MS,
    maxWaitTimeInMs: FETCH_WAIT_MS,
    retry: { ...RETRY, restartOnFailure: () => Promise.resolve(false) },
  });
  const over = new AbortController();
  const crashed = new Promise<never>((_, reject) => consumer.on(consumer.events.CRASH, (e) => reject(e.payload.error)));
  const stopped = once(reading.signal, 'abort', { signal: over.signal });
  const join = async (): Promise<void> => {
    await consumer.connect();
    await consumer.subscribe({ topic: reading.topic, fromBeginning: true });
    await consumer.run({
      autoCommitInterval: COMMIT_MS,
      eachBatch: ({ batch }) => Promise.resolve(batch.messages).then(reading.deliver),
    });
    await stopped;
  };
  consumer.on(consumer.events.FETCH, () => reading.deliver([]));
  try {
    if (!reading.signal.aborted) await Promise.race([join(), crashed, stopped]);
  } finally {
    over.abort();
    await consumer.disconnect();
  }
}
