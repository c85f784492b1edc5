// Runs rendered workloads as local processes. It does a kubelet's part, and knows nothing of Spancast's settings: every
// port becomes a free one on loopback, every volume a folder, and every Service's name the address of a pod behind it.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { freePort, LOOPBACK, toolPath } from '@spancast/test-tools';
import { statusOf } from '../support/hls.ts';
import { scratchFolder } from '../support/scratch.ts';
import { BIN } from '../support/spancast.ts';
import { until } from '../support/until.ts';
import { selects } from './render.ts';

const JVM = ['-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn'];
/** Where Spancast listens unless it is told: a container that declares another port must say so itself. */
const DEFAULT_PORTS = { SPANCAST_PORT: [8090, 8080], SPANCAST_RTSP_PORT: [8554] };

/** The command line that each image would run. */
const IMAGES = {
  spancast(pod, args, env) {
    for (const [name, defaults] of Object.entries(DEFAULT_PORTS)) {
      const port = defaults.find((number) => pod.ports.has(number));
      if (port) env[name] ??= pod.ports.get(port);
    }
    return [process.execPath, BIN, ...args];
  },
  redis: (pod, args) => [toolPath('redis-server'), ...args, '--bind', LOOPBACK, '--port', pod.ports.get(6379)],
  /** The image's own wrapper turns the variables into properties, and formats the volume. */
  async 'apache/kafka'(pod, _, env) {
    const java = [...JVM, env.KAFKA_HEAP_OPTS, '-cp', join(toolPath('kafka'), '*')];
    const [empty, config] = [scratchFolder(), join(pod.root, 'opt/kafka/config')];
    writeFileSync(join(config, 'server.properties'), '');
    const setup = ['kafka.docker.KafkaDockerWrapper', 'setup', '-D', empty, '-M', empty, '-F', config];
    await promisify(execFile)(toolPath('java'), [...java, ...setup], { env });
    return [toolPath('java'), ...java, 'kafka.Kafka', join(config, 'server.properties')];
  },
};

export class LocalPods {
  pods = [];

  constructor(private readonly rendered) {
    process.once('exit', () => this.pods.forEach(({ child }) => child?.kill('SIGKILL')));
  }

  /** Starts them all at once, as Kubernetes would, and waits for their probes. */
  async start() {
    for (const { metadata, spec } of this.rendered.workloads) {
      for (let index = 0; index < spec.replicas; index++) {
        await this.add(`${metadata.name}-${index}`, spec.template, spec.serviceName);
      }
    }
    await Promise.all(this.pods.map((pod) => this.run(pod)));
    for (const pod of this.pods) {
      const probes = ['startupProbe', 'livenessProbe', 'readinessProbe'];
      const passes = async () => (await Promise.all(probes.map((name) => this.probe(pod, name)))).every(Boolean);
      await until(`the probes of ${pod.name}`, () => pod.child.exitCode !== null || passes(), 240_000);
      if (pod.child.exitCode !== null) throw new Error(`${pod.name} exited:\n${pod.output}`);
    }
  }

  /** Runs a bare Pod to its end. */
  async complete(object) {
    const pod = await this.add(object.metadata.name, object);
    await this.run(pod);
    return { code: await pod.exited, output: pod.output };
  }

  async stop() {
    await Promise.all(this.pods.map(({ child, exited }) => (child?.kill('SIGKILL'), exited)));
  }

  behind(service) {
    return this.pods.filter(({ metadata }) => selects({ matchLabels: service.spec.selector }, metadata.labels));
  }

  /** The local port for one that a pod declares, by name. */
  portOf(pod, name) {
    return pod.ports.get(pod.container.ports.find((port) => port.name === name).containerPort);
  }

  /** The local address for `SERVICE` or `POD.SERVICE`. A headless Service does not translate ports. */
  resolve(host, port) {
    const [serviceName, podName] = host.split('.').reverse();
    const service = this.rendered.all('Service').find(({ metadata }) => metadata.name === serviceName);
    const isNamed = (pod) => !podName || (pod.name === podName && pod.subdomain === serviceName);
    const pod = service && this.behind(service).find(isNamed);
    const target = service?.spec.ports.find((open) => open.port === port)?.targetPort;
    const local = pod && (service.spec.clusterIP === 'None' ? pod.ports.get(port) : target && this.portOf(pod, target));
    if (!local) throw new Error(`Nothing is at ${host}:${port}.`);
    return `${LOOPBACK}:${local}`;
  }

  secret({ name, key }) {
    return atob(this.rendered.all('Secret').find(({ metadata }) => metadata.name === name).data[key]);
  }

  async probe(pod, name) {
    const { httpGet, tcpSocket } = pod.container[name];
    if (tcpSocket) {
      const socket = connect(this.portOf(pod, tcpSocket.port), LOOPBACK);
      return once(socket, 'connect').finally(() => socket.destroy());
    }
    return (await statusOf(`http://${LOOPBACK}:${this.portOf(pod, httpGet.port)}${httpGet.path}`)) < 400;
  }

  private async add(name, { metadata, spec }, subdomain = undefined) {
    const [container] = spec.containers;
    const pod = { name, subdomain, metadata, spec, container, root: scratchFolder(), ports: new Map(), output: '' };
    const ownPorts = [...JSON.stringify(container.env).matchAll(/localhost:(\d+)/g)].map(([, port]) => Number(port));
    for (const port of [...(container.ports ?? []).map(({ containerPort }) => containerPort), ...ownPorts]) {
      pod.ports.set(port, String(await freePort()));
    }
    for (const { mountPath } of container.volumeMounts ?? []) mkdirSync(join(pod.root, mountPath), { recursive: true });
    this.pods.push(pod);
    return pod;
  }

  private async run(pod) {
    const env = { PATH: process.env.PATH };
    for (const variable of pod.container.env) env[variable.name] = this.valueOf(pod, variable);
    const args = (pod.container.args ?? []).map((arg) => arg.replace(/\$\((\w+)\)/g, (_, name) => env[name]));
    const [command, ...rest] = await IMAGES[pod.container.image.split(':')[0]](pod, args, env);
    pod.child = spawn(command, rest, { env, cwd: pod.root, stdio: ['ignore', 'pipe', 'pipe'] });
    pod.exited = once(pod.child, 'close').then(([code]) => code);
    for (const stream of [pod.child.stdout, pod.child.stderr]) stream.on('data', (text) => (pod.output += text));
  }

  private valueOf(pod, { name, value, valueFrom }) {
    if (valueFrom?.secretKeyRef) return this.secret(valueFrom.secretKeyRef);
    if (valueFrom) return { 'metadata.name': pod.name }[valueFrom.fieldRef.fieldPath];
    if (value === '0.0.0.0') return LOOPBACK;
    if (name.endsWith('_PORT')) return pod.ports.get(Number(value)) ?? value;
    if (value.startsWith('/')) return value.replace(/[^,]+/g, (path) => this.pathOf(pod, path));
    return value.replace(/([a-z\d.-]*):(\d+)/g, (_, host, port) =>
      ['', 'localhost'].includes(host)
        ? `${LOOPBACK}:${pod.ports.get(Number(port))}`
        : this.resolve(host, Number(port)),
    );
  }

  /** The root file system is read-only, so a path must lie in a volume. */
  private pathOf(pod, path) {
    if (pod.container.volumeMounts.some(({ mountPath }) => `${path}/`.startsWith(`${mountPath}/`)))
      return pod.root + path;
    throw new Error(`${pod.name} has no volume at ${path}.`);
  }
}
