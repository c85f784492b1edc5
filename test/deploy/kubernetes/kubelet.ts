import { Pod } from './pod.ts';
import { provision } from './volumes.ts';

const CAPACITY = { cpu: '64', memory: '256Gi', 'ephemeral-storage': '10Ti', pods: '110' };

/** Stands in for the kubelet of every Node, and for a provisioner of volumes. It knows nothing of Spancast. */
export class Kubelet {
  /** Every pod that it has been given, oldest first, with those that are gone. */
  readonly history = [];
  /** Names of pods whose containers may not start. */
  readonly held = new Set();
  private isStopped = false;

  constructor(
    readonly api,
    private readonly network,
    readonly env,
  ) {
    process.once('exit', () => this.history.forEach((pod) => pod.kill()));
  }

  get pods() {
    return this.history.filter(({ isGone }) => !isGone);
  }

  /** A fault of the stand-in fails the run, as an unhandled rejection. */
  readonly fail = (error) => {
    if (!this.isStopped) void Promise.reject(error);
  };

  async start(nodes) {
    for (const name of nodes) {
      const status = { capacity: CAPACITY, conditions: [{ type: 'Ready', status: 'True' }] };
      await this.api.call('POST', '/api/v1/nodes', {
        metadata: { name, labels: { 'kubernetes.io/hostname': name } },
        status,
      });
    }
    const claims = new Set();
    void this.api.watch('/api/v1/persistentvolumeclaims', (claim) => {
      if (!claims.has(claim.metadata.uid)) provision(this.api, claim).catch(this.fail);
      claims.add(claim.metadata.uid);
    });
    void this.api.watch('/api/v1/pods', (object, isDeleted) => {
      if (this.isStopped || !object.spec.nodeName) return;
      let pod = this.history.find((known) => known.object.metadata.uid === object.metadata.uid);
      if (!pod) this.history.push((pod = new Pod(this, object, this.network.newAddress())));
      if (isDeleted) void pod.remove();
      else pod.update(object);
      this.network.setPods(this.pods);
    });
  }

  async stop() {
    this.isStopped = true;
    await Promise.all(this.history.map((pod) => pod.remove()));
  }
}
