import { scratchFolder } from '../../support/scratch.ts';
import { hasCondition, pathOf, unlessGone } from './api.ts';
import { Container } from './container.ts';
import { mountVolumes } from './volumes.ts';

/** What a kubelet does for one pod that the scheduler has given to it. */
export class Pod {
  readonly name;
  readonly api;
  readonly env;
  readonly root = scratchFolder();
  readonly containers;
  /** Resolves when its containers have ended for good. */
  readonly ended;
  isEnding = false;
  isGone = false;
  private readonly initContainers;
  private readonly conditions = {};
  private phase = 'Pending';
  private reported = '';
  private writes = Promise.resolve();

  constructor(
    private readonly kubelet,
    public object,
    readonly address,
  ) {
    this.name = object.metadata.name;
    this.api = kubelet.api;
    this.env = { ...kubelet.env, HOSTNAME: this.name };
    this.initContainers = (object.spec.initContainers ?? []).map((spec) => new Container(this, spec));
    this.containers = object.spec.containers.map((spec) => new Container(this, spec));
    this.ended = this.run().catch((error) => this.isEnding || kubelet.fail(error));
  }

  get component() {
    return this.object.metadata.labels?.['app.kubernetes.io/component'];
  }

  get isHeld() {
    return this.kubelet.held.has(this.name);
  }

  /** As the API server has it, with its readiness gates. */
  get isReady() {
    return !this.isEnding && hasCondition(this.object, 'Ready');
  }

  get output() {
    return [...this.initContainers, ...this.containers].map(({ output }) => output).join('');
  }

  portOf(port) {
    return this.containers.map((container) => container.portOf(port)).find(Number.isInteger);
  }

  get(kind, name) {
    return this.api.call('GET', pathOf(kind, { ...this.object.metadata, name }));
  }

  update(object) {
    this.object = object;
    if (object.metadata.deletionTimestamp && !this.isEnding) this.terminate().catch(this.kubelet.fail);
    this.report();
  }

  /** As a crash would. Its containers start again if their policy says so. */
  kill() {
    for (const container of [...this.initContainers, ...this.containers]) container.kill();
  }

  /** For a pod that was deleted by force, or whose cluster stops. */
  remove() {
    this.isEnding = this.isGone = true;
    this.kill();
    return this.ended;
  }

  /** Conditions are merged by type, so those that others write stay. */
  report() {
    const write = async () => {
      const status = this.status();
      if (this.isGone || this.reported === JSON.stringify(status)) return;
      this.reported = JSON.stringify(status);
      const { metadata } = this.object;
      const path = `${pathOf('pods', metadata)}/status`;
      await this.api.call('PATCH', path, { metadata: { uid: metadata.uid }, status }).catch(unlessGone);
    };
    this.writes = this.writes.then(write).catch(this.kubelet.fail);
  }

  private async run() {
    const { restartPolicy } = this.object.spec;
    this.report();
    await mountVolumes(this);
    const succeeded = (containers) => containers.every(({ exitCode }) => exitCode === 0);
    for (const container of this.initContainers) {
      await container.run(restartPolicy === 'Never' ? 'Never' : 'OnFailure');
      if (!succeeded([container])) break;
    }
    if (succeeded(this.initContainers)) {
      this.phase = 'Running';
      await Promise.all(this.containers.map((container) => container.run(restartPolicy)));
    }
    this.phase = succeeded(this.containers) ? 'Succeeded' : 'Failed';
    this.report();
  }

  private async terminate() {
    this.isEnding = true;
    const { metadata } = this.object;
    const all = [...this.initContainers, ...this.containers];
    await Promise.all(all.map((container) => container.stop(metadata.deletionGracePeriodSeconds)));
    await this.ended;
    await this.writes;
    const options = { gracePeriodSeconds: 0, preconditions: { uid: metadata.uid } };
    if (!this.isGone) await this.api.call('DELETE', pathOf('pods', metadata), options).catch(unlessGone);
  }

  private status() {
    const containerStatuses = this.containers.map(({ status }) => status);
    const areReady = containerStatuses.every(({ ready }) => ready);
    const gates = this.object.spec.readinessGates ?? [];
    const conditions = [
      this.condition('Initialized', this.phase !== 'Pending'),
      this.condition('ContainersReady', areReady),
      this.condition('Ready', areReady && gates.every(({ conditionType }) => hasCondition(this.object, conditionType))),
    ];
    return { phase: this.phase, podIP: this.address, podIPs: [{ ip: this.address }], conditions, containerStatuses };
  }

  private condition(type, isTrue) {
    const status = isTrue ? 'True' : 'False';
    if (this.conditions[type]?.status !== status)
      this.conditions[type] = { type, status, lastTransitionTime: new Date() };
    return this.conditions[type];
  }
}
