// The few fields of Kubernetes' objects that the warden reads.
import { z } from 'zod';
import type { StoragePod } from '../ports.ts';

/** The type of the condition, which the chart names as each storage pod's readiness gate. */
export const GATE = 'spancast/caught-up';

const Labels = z.record(z.string(), z.string());

export const StatefulSet = z.object({
  metadata: z.object({ uid: z.string(), resourceVersion: z.string(), generation: z.int() }),
  spec: z.object({ replicas: z.int(), selector: z.object({ matchLabels: Labels }) }),
  status: z
    .object({ observedGeneration: z.int(), currentRevision: z.string(), updateRevision: z.string() })
    .partial()
    .default({}),
});

const Pod = z.object({
  metadata: z.object({ name: z.string(), uid: z.string(), labels: Labels, deletionTimestamp: z.string().optional() }),
  status: z.object({
    conditions: z
      .array(z.object({ type: z.string(), status: z.string(), message: z.string().default('') }))
      .default([]),
    containerStatuses: z.array(z.object({ restartCount: z.int() })).default([]),
  }),
});

export const PodList = z.object({ items: z.array(Pod) });

export function storagePodOf({ metadata, status }: z.infer<typeof Pod>, revision: string | undefined): StoragePod {
  const { name, uid, labels, deletionTimestamp } = metadata;
  const conditions = new Map(status.conditions.map((condition) => [condition.type, condition]));
  const holds = (type: string): boolean => conditions.get(type)?.status === 'True';
  const gate = conditions.get(GATE);
  return {
    name,
    uid,
    ordinal: Number(name.slice(name.lastIndexOf('-') + 1)),
    restarts: status.containerStatuses.reduce((sum, { restartCount }) => sum + restartCount, 0),
    isOutdated: labels['controller-revision-hash'] !== revision,
    isStopping: deletionTimestamp !== undefined,
    passesProbe: holds('ContainersReady'),
    isReady: holds('Ready'),
    gate: gate && { isOpen: holds(GATE), message: gate.message },
  };
}
