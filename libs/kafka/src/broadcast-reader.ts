import { MiB } from '@spancast/units';
import kafkajs, { type Cluster, type Kafka, type KafkaMessage } from 'kafkajs';
import { FETCH_WAIT_MS, type Reading } from './reading.ts';

/** Covers a publisher's delay and the difference between its clock and ours. What is read twice is borne. */
const OVERLAP_MS = 5000;

interface Fetched {
  responses: { partitions: { partition: number; highWatermark: string; messages: KafkaMessage[] }[] }[];
}

/**
 * Reads every partition of a topic with no consumer group, so it starts at once and leaves nothing on the broker. Its
 * place is a time and not an offset, which would mean nothing after the broker was wiped.
 */
export class BroadcastReader {
  private caughtUpAtMs = Date.now();

  constructor(private readonly reading: Reading) {}

  /** Until the signal aborts or a fetch fails. */
  async read(kafka: Kafka): Promise<void> {
    const { topic } = this.reading;
    const cluster = clusterOf(kafka);
    try {
      await cluster.connect();
      await cluster.addTargetTopic(topic);
      const offsets = await this.firstOffsets(cluster);
      const leaders = Object.entries(cluster.findLeaderForPartitions(topic, [...offsets.keys()]));
      await Promise.all(leaders.map(([nodeId, partitions]) => this.follow(cluster, nodeId, partitions, offsets)));
    } finally {
      await cluster.disconnect();
    }
  }

  private async firstOffsets(cluster: Cluster): Promise<Map<number, number>> {
    const { topic, retained } = this.reading;
    const partitions = cluster.findTopicPartitionMetadata(topic).map(({ partitionId }) => ({ partition: partitionId }));
    const offsets = new Map<number, number>();
    const since = { fromTimestamp: retained ? 0 : this.caughtUpAtMs - OVERLAP_MS };
    // The ends first: a partition with nothing since that time answers -1.
    for (const from of [{ fromBeginning: false }, since]) {
      const [found] = await cluster.fetchTopicsOffset([{ topic, partitions, ...from }]);
      for (const { partition, offset } of found?.partitions ?? []) {
        if (offset !== '-1') offsets.set(partition, Number(offset));
      }
    }
    if (offsets.size === 0 || offsets.size < partitions.length) throw new Error(`${topic} has no leader yet.`);
    return offsets;
  }

  private async follow(cluster: Cluster, nodeId: string, own: number[], offsets: Map<number, number>): Promise<void> {
    const { topic, retained, signal, deliver } = this.reading;
    const broker = await cluster.findBroker({ nodeId });
    const latest = new Map<string, KafkaMessage>();
    while (!signal.aborted) {
      const askedAtMs = Date.now();
      const partitions = own.map((partition) => ({
        partition,
        fetchOffset: String(offsets.get(partition)),
        maxBytes: MiB,
      }));
      const fetched = (await broker.fetch({ topics: [{ topic, partitions }], maxWaitTime: FETCH_WAIT_MS })) as Fetched;
      let caughtUp = true;
      for (const { partition, highWatermark, messages } of fetched.responses.flatMap((each) => each.partitions)) {
        const from = offsets.get(partition) ?? 0;
        // The broker sends whole batches, which may begin before the offset.
        const fresh = messages.filter(({ offset }) => Number(offset) >= from);
        const last = fresh.at(-1);
        // Compaction can leave a batch whose last offsets hold nothing, and it would be fetched for ever.
        const gap = Number(retained && from < Number(highWatermark));
        const next = last ? Number(last.offset) + 1 : from + gap;
        offsets.set(partition, next);
        caughtUp &&= next >= Number(highWatermark);
        if (retained) for (const record of fresh) latest.set(identityOf(record), record);
        else deliver(fresh);
      }
      if (!caughtUp) continue;
      // Compaction lags, so a key's older messages may still be there. Only its latest is passed on.
      deliver([...latest.values()]);
      latest.clear();
      this.caughtUpAtMs = askedAtMs;
    }
  }
}

function identityOf({ key, headers }: KafkaMessage): string {
  return `${String(headers?.version)} ${String(key)}`;
}

/** kafkajs shows its low-level client only to a partition assigner. The consumer is never connected. */
function clusterOf(kafka: Kafka): Cluster {
  const seen: Cluster[] = [];
  kafka.consumer({
    groupId: 'unused',
    allowAutoTopicCreation: false,
    partitionAssigners: [(config) => (seen.push(config.cluster), kafkajs.PartitionAssigners.roundRobin(config))],
  });
  const [cluster] = seen;
  if (!cluster) throw new Error('kafkajs did not make its partition assigner.');
  return cluster;
}
