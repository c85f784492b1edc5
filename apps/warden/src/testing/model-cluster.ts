import { VirtualClock } from '@spancast/clock';
import { silentLog } from '@spancast/contracts';
import { Warden } from '../warden.ts';

export const SETTLE_MS = 3000;

/** Storage pods, their controller, a budget of one and an array, as the warden and a drain meet them. */
export class ModelCluster {
  readonly clock = new VirtualClock();
  /** Revision 0 is the released chart's, whose pods have no gate. */
  revision = 0;
  readonly badRevisions = new Set<number>();
  /** The ordinals whose machine has failed. */
  readonly failed = new Set<number>();
  /** The ordinals whose node lacks something, until `rebuild`. */
  readonly behind = new Set<number>();
  readonly events: string[] = [];
  /** Each pod that went, with the ordinals of the nodes that the array could not count on at that moment. */
  readonly taken: { ordinal: number; by: string; unsound: number[]; wasServing: boolean }[] = [];
  refusal: string | undefined;
  pods;
  warden: Warden;
  private made = 0;

  constructor(readonly replicas: number) {
    this.pods = Array.from({ length: replicas }, (_, ordinal) => this.make(ordinal));
    this.restartWarden();
  }

  restartWarden(): void {
    const urls = this.pods.map((_, ordinal) => `http://node-${ordinal}`);
    const orchestrator = {
      read: async () => ({ name: 'node', replicas: this.replicas, isObserved: true, pods: this.describe() }),
      setGate: async ({ ordinal }, gate) => void (this.pods[ordinal].gate = gate),
      evict: async ({ ordinal }) => this.refusal ?? this.evict(ordinal, 'warden'),
      delete: async ({ ordinal }) => this.take(ordinal, 'delete'),
      report: async (_, message) => void this.events.push(message),
    };
    const reviewArray = async () => {
      if (!this.pods.some((pod) => this.serves(pod))) throw new Error('No node answers.');
      const lagOf = (pod) =>
        !this.serves(pod) ? 'It is down.' : this.behind.has(pod.ordinal) ? 'It lags.' : undefined;
      const nodes = this.pods.map((pod) => [urls[pod.ordinal], { isServing: this.serves(pod), lag: lagOf(pod) }]);
      return { nodes: new Map(nodes), problem: undefined };
    };
    const { clock } = this;
    this.warden = new Warden({ clock, log: silentLog, urls, settleMs: SETTLE_MS, orchestrator, reviewArray });
  }

  /** The controller makes again the pods that have gone. Each has missed something. */
  recreate(): void {
    for (const { ordinal } of this.pods.filter((pod) => pod.isStopping)) {
      this.pods[ordinal] = this.make(ordinal);
      this.behind.add(ordinal);
    }
  }

  rebuild(): void {
    for (const pod of this.pods) if (this.serves(pod)) this.behind.delete(pod.ordinal);
  }

  async patrol(): Promise<void> {
    await this.clock.run(1000);
    await this.warden.patrol();
  }

  /** Lets everything take its course for long enough to replace every pod. */
  async run(): Promise<void> {
    for (let round = 0; round < 8 * (this.replicas + 1); round++) {
      this.recreate();
      await this.patrol();
      this.rebuild();
    }
  }

  /** By the Eviction API's rule: a pod may go if all the others are ready. */
  evict(ordinal: number, by: string): string | undefined {
    const isAllowed = this.describe().every((pod) => pod.ordinal === ordinal || (pod.isReady && !pod.isStopping));
    if (!isAllowed) return 'The budget is spent.';
    this.take(ordinal, by);
    return undefined;
  }

  private take(ordinal: number, by: string): void {
    const unsound = this.pods.flatMap((pod) => (this.serves(pod) && !this.behind.has(pod.ordinal) ? [] : pod.ordinal));
    const wasServing = this.serves(this.pods[ordinal]);
    this.taken.push({ ordinal, by, unsound: unsound.filter((other) => other !== ordinal), wasServing });
    this.pods[ordinal].isStopping = true;
  }

  private serves({ ordinal, revision, isStopping }): boolean {
    return !isStopping && !this.failed.has(ordinal) && !this.badRevisions.has(revision);
  }

  private describe() {
    return this.pods.map((pod) => ({
      ...pod,
      isOutdated: pod.revision !== this.revision,
      passesProbe: this.serves(pod),
      isReady: this.serves(pod) && (pod.revision === 0 || !!pod.gate?.isOpen),
    }));
  }

  private make(ordinal: number) {
    const { revision } = this;
    return { name: `node-${ordinal}`, uid: `${this.made++}`, ordinal, revision, restarts: 0, isStopping: false };
  }
}
