import type { Clock } from '@spancast/clock';
import type { Gate, Orchestrator, StoragePod, StorageSet } from '../ports.ts';
import { type ApiClient, ApiError } from './api-client.ts';
import { GATE, PodList, StatefulSet, storagePodOf } from './objects.ts';

const NOT_FOUND = 404;
const CONFLICT = 409;
const TOO_MANY_REQUESTS = 429;
const MAX_EVENT_CHARS = 1024;

/** A StatefulSet whose own rolling update is held by a partition above every ordinal. */
export class HeldStatefulSet implements Orchestrator {
  private readonly core: string;
  private readonly path: string;
  private uid: string | undefined;

  constructor(
    private readonly api: ApiClient,
    private readonly name: string,
    private readonly clock: Clock,
  ) {
    this.core = `/api/v1/namespaces/${api.namespace}`;
    this.path = `/apis/apps/v1/namespaces/${api.namespace}/statefulsets/${name}`;
  }

  async read(): Promise<StorageSet> {
    const { api, name } = this;
    const { metadata, spec, status } = StatefulSet.parse(await api.send('GET', this.path));
    this.uid = metadata.uid;
    const isObserved =
      status.observedGeneration === metadata.generation &&
      (status.currentRevision === status.updateRevision ||
        (await this.adoptRevision(metadata.resourceVersion, status.updateRevision)));
    const labels = Object.entries(spec.selector.matchLabels).map((pair) => pair.join('='));
    const query = new URLSearchParams({ labelSelector: labels.join() }).toString();
    const { items } = PodList.parse(await api.send('GET', `${this.core}/pods?${query}`));
    const pods = items.map((pod) => storagePodOf(pod, status.updateRevision));
    const isMember = (pod: StoragePod): boolean => pod.name === `${name}-${pod.ordinal}`;
    return { name, replicas: spec.replicas, isObserved, pods: pods.filter(isMember) };
  }

  async setGate({ name, uid, gate }: StoragePod, { isOpen, message }: Gate): Promise<void> {
    const condition = {
      type: GATE,
      status: isOpen ? 'True' : 'False',
      reason: isOpen ? 'CaughtUp' : 'Lagging',
      message,
      ...(gate?.isOpen !== isOpen && { lastTransitionTime: this.now() }),
    };
    const patch = { metadata: { uid }, status: { conditions: [condition] } };
    await this.api.send('PATCH', `${this.core}/pods/${name}/status`, patch).catch(unless(NOT_FOUND, CONFLICT));
  }

  async evict({ name, uid }: StoragePod): Promise<string | undefined> {
    const eviction = { apiVersion: 'policy/v1', kind: 'Eviction', metadata: { name } };
    try {
      const deleteOptions = { preconditions: { uid } };
      await this.api.send('POST', `${this.core}/pods/${name}/eviction`, { ...eviction, deleteOptions });
      return undefined;
    } catch (error) {
      if (error instanceof ApiError && error.status === TOO_MANY_REQUESTS) return error.explanation;
      throw error;
    }
  }

  async delete({ name, uid }: StoragePod): Promise<void> {
    await this.api.send('DELETE', `${this.core}/pods/${name}`, { preconditions: { uid } });
  }

  async report(reason: string, message: string): Promise<void> {
    const { name, uid, api } = this;
    await api.send('POST', `${this.core}/events`, {
      metadata: { generateName: `${name}-` },
      involvedObject: { apiVersion: 'apps/v1', kind: 'StatefulSet', namespace: api.namespace, name, uid },
      source: { component: 'spancast-warden' },
      type: 'Normal',
      reason,
      message: message.slice(0, MAX_EVENT_CHARS),
      count: 1,
      firstTimestamp: this.now(),
      lastTimestamp: this.now(),
    });
  }

  /**
   * Below the partition, the controller makes pods from `status.currentRevision`. Moving that on gives the behaviour of
   * `OnDelete`, to which a server-side apply cannot switch an installed set: the defaulted `rollingUpdate` would stay, and
   * be refused. Lowering the partition instead would take a field from Helm, and let the controller delete past the budget.
   */
  private adoptRevision(resourceVersion: string, currentRevision: string | undefined): Promise<boolean> {
    const patch = { metadata: { resourceVersion }, status: { currentRevision } };
    return this.api.send('PATCH', `${this.path}/status`, patch).then(() => true, unless(CONFLICT));
  }

  private now(): string {
    return new Date(this.clock.wallMs()).toISOString();
  }
}

function unless(...statuses: number[]): (error: unknown) => false {
  return (error) => {
    if (error instanceof ApiError && statuses.includes(error.status)) return false;
    throw error;
  };
}
