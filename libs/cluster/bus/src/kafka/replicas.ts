import type { Log } from '@spancast/contracts';
import type { Admin, PartitionMetadata, ReplicaAssignment } from 'kafkajs';

export const MAX_REPLICAS = 3;

/**
 * Gives more replicas to a topic that was made before there were three brokers. Kafka copies in the background. The topic
 * is used as it is if that is refused.
 */
export async function mendReplicas(admin: Admin, log: Log, topic: string): Promise<void> {
  const { topics } = await admin.fetchTopicMetadata({ topics: [topic] });
  const short = (topics[0]?.partitions ?? []).filter(({ replicas }) => replicas.length < MAX_REPLICAS);
  if (short.length === 0) return;
  const brokerIds = (await admin.describeCluster()).brokers.map(({ nodeId }) => nodeId);
  const partitionAssignment = addReplicas(short, brokerIds);
  if (partitionAssignment.length === 0) return;
  try {
    await admin.alterPartitionReassignments({ topics: [{ topic, partitionAssignment }] });
    log.info({ topic }, 'A topic was given more replicas');
  } catch (err) {
    log.warn({ err, topic }, 'A topic has too few replicas, and Kafka would not add any: reassign its partitions');
  }
}

/**
 * Only adds, so no leader moves, and depends on nothing but its arguments, so processes that mend at once agree. A
 * partition with a replica on an absent broker is left until that is back.
 */
export function addReplicas(
  partitions: readonly Pick<PartitionMetadata, 'partitionId' | 'replicas'>[],
  brokerIds: readonly number[],
): ReplicaAssignment[] {
  if (brokerIds.length < MAX_REPLICAS) return [];
  return partitions.flatMap(({ partitionId, replicas }) => {
    const others = brokerIds.filter((id) => !replicas.includes(id)).sort((a, b) => a - b);
    const turn = partitionId % Math.max(1, others.length);
    const wanted = [...replicas, ...others.slice(turn), ...others.slice(0, turn)].slice(0, MAX_REPLICAS);
    const isMended = wanted.length > replicas.length && replicas.every((id) => brokerIds.includes(id));
    return isMended ? [{ partition: partitionId, replicas: wanted }] : [];
  });
}
