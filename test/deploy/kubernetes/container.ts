import { spawn } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { get } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { constants } from 'node:os';
import { commandLinesOf } from './images.ts';
import { valueFrom } from './volumes.ts';

/** A kubelet's begins at 10 s, and doubles up to five minutes. */
const BACK_OFF_MS = 2000;

/** One container of a pod, as a local process, with its probes and its restarts. */
export class Container {
  /** Of the latest run. */
  child;
  output = '';
  exitCode;
  status;
  private readonly children = new Set<ReturnType<typeof spawn>>();
  private env;
  private running;

  constructor(
    readonly pod,
    readonly spec,
  ) {
    const state = { waiting: { reason: 'ContainerCreating' } };
    this.status = {
      name: spec.name,
      image: spec.image,
      imageID: '',
      restartCount: 0,
      started: false,
      ready: false,
      state,
    };
  }

  /** Resolves when it has ended for good. */
  async run(restartPolicy) {
    for (let restartCount = 0; ; restartCount++) {
      while (this.pod.isHeld && !this.pod.isEnding) await pause(100);
      if (this.pod.isEnding) return;
      await (this.running = this.runOnce(restartCount));
      if (restartPolicy === 'Never' || (restartPolicy === 'OnFailure' && this.exitCode === 0)) return;
      if (restartCount > 0 && !this.pod.isEnding) await pause(BACK_OFF_MS);
    }
  }

  /** The preStop hook, SIGTERM, and SIGKILL once the grace period has passed. */
  async stop(graceSeconds) {
    const timer = setTimeout(() => this.kill(), graceSeconds * 1000);
    const { running } = this;
    const preStop = this.spec.lifecycle?.preStop;
    if (preStop && this.status.state.running) await Promise.race([this.act(preStop, graceSeconds), running]);
    this.child?.kill('SIGTERM');
    await running;
    clearTimeout(timer);
  }

  kill() {
    for (const child of this.children) child.kill('SIGKILL');
  }

  /** Its number, for a port's name or number. */
  portOf(port) {
    return this.spec.ports?.find(({ name }) => name === port)?.containerPort ?? Number(port);
  }

  /** Does what a probe or a hook says, and tells whether that went well. */
  async act({ httpGet, tcpSocket, exec, sleep }, timeoutSeconds = 30) {
    const [host, signal] = [this.pod.address, AbortSignal.timeout(timeoutSeconds * 1000)];
    if (sleep) return pause(sleep.seconds * 1000, true);
    if (exec) {
      const [line] = await commandLinesOf(this.pod, this.spec.image, exec, this.env);
      return (await this.spawn(line, signal).exited) === 0;
    }
    const port = this.portOf((httpGet ?? tcpSocket).port);
    const call = httpGet
      ? get({ host, port, path: httpGet.path, agent: false, signal })
      : connect({ host, port, signal });
    return new Promise((resolve) => {
      call.on('error', () => resolve(false));
      call.on('response', (answer) => resolve(answer.resume().statusCode < 400));
      call.on('connect', () => (resolve(true), call.destroy()));
    });
  }

  private async runOnce(restartCount) {
    const [ended, startedAt] = [new AbortController(), new Date()];
    this.env = await this.variables();
    const lines = await commandLinesOf(this.pod, this.spec.image, this.spec, this.env);
    this.report({ restartCount, state: { running: { startedAt } } });
    const probing = this.probeAll(ended.signal);
    this.exitCode = 0;
    for (const line of lines) {
      if (this.exitCode !== 0 || this.pod.isEnding || this.pod.isHeld) break;
      const from = this.output.length;
      const { child, exited } = this.spawn(line);
      this.child = child;
      this.exitCode = await exited;
      if (line.harmlessFailure && this.output.includes(line.harmlessFailure, from)) this.exitCode = 0;
    }
    ended.abort();
    const terminated = { exitCode: this.exitCode, startedAt, finishedAt: new Date() };
    this.report({ started: false, ready: false, state: { terminated } });
    await probing;
  }

  private spawn([command, ...args], signal = undefined) {
    const child = spawn(command, args, {
      env: this.env,
      cwd: this.pod.root,
      signal,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    this.children.add(child.on('error', (error) => this.log(`${error}\n`)));
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => this.log(text));
    const exited = new Promise((resolve) => {
      child.once(
        'close',
        (code, name) => (this.children.delete(child), resolve(code ?? 128 + constants.signals[name])),
      );
    });
    return { child, exited };
  }

  private async probeAll(signal) {
    const { startupProbe, livenessProbe, readinessProbe } = this.spec;
    const restart = () => void (this.pod.isEnding || this.stop(this.pod.object.spec.terminationGracePeriodSeconds));
    for await (const isUp of this.verdicts(startupProbe, signal)) {
      if (!isUp) return restart();
      break;
    }
    if (signal.aborted) return;
    this.report({ started: true });
    const liveness = async () => {
      for await (const isUp of this.verdicts(livenessProbe, signal)) if (!isUp) return restart();
    };
    const readiness = async () => {
      for await (const ready of this.verdicts(readinessProbe, signal)) this.report({ ready });
    };
    await Promise.all([liveness(), readiness()]);
  }

  /** Each result that has come often enough in a row to count. */
  private async *verdicts(probe, signal) {
    if (!probe) return yield true;
    const wait = (seconds) => pause(seconds * 1000, true, { signal }).catch(() => false);
    let [last, streak] = [undefined, 0];
    for (let next = wait(probe.initialDelaySeconds ?? 0); await next;) {
      next = wait(probe.periodSeconds);
      const isUp = await this.act(probe, probe.timeoutSeconds);
      if (signal.aborted) return;
      [last, streak] = [isUp, isUp === last ? streak + 1 : 1];
      if (streak >= (isUp ? probe.successThreshold : probe.failureThreshold)) yield isUp;
    }
  }

  private async variables() {
    const env = { ...this.pod.env };
    for (const { name, value = '', valueFrom: source } of this.spec.env ?? []) {
      const text = source
        ? await valueFrom(this.pod, source)
        : value.replace(/\$\((\w+)\)/g, (whole, other) => env[other] ?? whole);
      if (text !== undefined)
        env[name] = value.startsWith('/') ? text.replace(/[^,]+/g, (path) => this.pathOf(path)) : text;
    }
    return env;
  }

  /** The root file system is read-only, so a path must lie in a volume. */
  private pathOf(path) {
    if (this.spec.volumeMounts?.some(({ mountPath }) => `${path}/`.startsWith(`${mountPath}/`)))
      return this.pod.root + path;
    throw new Error(`${this.pod.name} has no volume at ${path}.`);
  }

  private log(text) {
    this.output += text;
    if (process.env.POD_LOGS) appendFileSync(join(process.env.POD_LOGS, `${this.pod.name}.log`), text);
  }

  private report(change) {
    this.status = { ...this.status, ...change };
    this.pod.report();
  }
}
