import { randomInt } from 'node:crypto';
import { renameSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { setTimeout as pause } from 'node:timers/promises';
import { LOOPBACK } from '@spancast/test-tools';
import { scratchFolder } from '../../support/scratch.ts';
import { selects } from '../render.ts';
import { hasCondition } from './api.ts';

/** How long a change takes to reach a Service's proxy, and its DNS records. */
const PROXY_LAG_MS = 1000;
const DNS_LAG_MS = 3000;

/**
 * Stands in for the pod network, kube-proxy and the cluster's DNS. Linux answers on all of 127.0.0.0/8, so each pod and
 * Service has an address of its own there, and keeps the ports that the chart gave it.
 */
export class Network {
  readonly hostsFile = join(scratchFolder(), 'hosts');
  private readonly prefix = `127.${randomInt(1, 255)}`;
  private readonly block = randomInt(64) * 4;
  readonly serviceRange = `${this.prefix}.${this.block}.0/24`;
  /** Resolves when all changes so far have taken effect. */
  caughtUp;
  private readonly services = new Map();
  private addressCount = 0;
  private routed = [];
  private named = [];
  private isStopped = false;

  start(api) {
    this.writeHosts();
    void api.watch('/api/v1/services', (service, isDeleted) => {
      const { name } = service.metadata;
      if (!service.spec.selector) return;
      const servers = this.services.get(name)?.servers ?? new Map();
      const ports = isDeleted || service.spec.clusterIP === 'None' ? [] : service.spec.ports.map(({ port }) => port);
      for (const [port, server] of servers) if (!ports.includes(port) && servers.delete(port)) server.close();
      for (const port of ports)
        if (!servers.has(port)) servers.set(port, this.proxy(name, port).listen(port, service.spec.clusterIP));
      if (isDeleted) this.services.delete(name);
      else this.services.set(name, { ...service, servers });
      this.writeHosts();
    });
  }

  /** No pod gets one that another has had. */
  newAddress() {
    const count = this.addressCount++;
    return `${this.prefix}.${this.block + 1 + Math.floor(count / 250)}.${1 + (count % 250)}`;
  }

  setPods(pods) {
    const now = pods
      .filter(({ object }) => object.status.podIP && !['Succeeded', 'Failed'].includes(object.status.phase))
      .map((pod) => ({ pod, object: pod.object, isReady: pod.isReady }));
    setTimeout(() => (this.routed = now), PROXY_LAG_MS).unref();
    this.caughtUp = pause(DNS_LAG_MS).then(() => ((this.named = now), this.writeHosts()));
  }

  /** A Service's own `address:port`. */
  addressOf(name) {
    const { clusterIP, ports } = this.services.get(name).spec;
    return `${clusterIP}:${ports[0].port}`;
  }

  /** One of a Service's ready endpoints, at random. With none, kube-proxy takes one that is ending but still serves. */
  pickEndpoint(name, port = undefined) {
    const service = this.services.get(name);
    if (!service) return undefined;
    const ready = this.endpointsOf(service, this.routed);
    const serving = this.routed.filter(({ object }) => isBehind(service, object) && hasCondition(object, 'Ready'));
    const choices = ready.length > 0 ? ready : serving;
    if (choices.length === 0) return undefined;
    const { pod } = choices[randomInt(choices.length)];
    const { targetPort } = service.spec.ports.find((open) => open.port === port) ?? service.spec.ports[0];
    return { host: pod.address, port: pod.portOf(targetPort) };
  }

  stop() {
    this.isStopped = true;
    for (const { servers } of this.services.values()) for (const server of servers.values()) server.close();
  }

  private endpointsOf(service, pods) {
    return pods.filter(
      ({ object, isReady }) => isBehind(service, object) && (isReady || service.spec.publishNotReadyAddresses),
    );
  }

  /** A connection stays with its pod, whatever becomes of the endpoint. */
  private proxy(name, port) {
    const options = { allowHalfOpen: true, noDelay: true };
    return createServer(options, (near) => {
      const endpoint = this.pickEndpoint(name, port);
      if (endpoint) pipeline(near, connect({ ...endpoint, ...options }), near, () => undefined);
      else near.on('error', () => undefined).resetAndDestroy();
    });
  }

  private writeHosts() {
    if (this.isStopped) return;
    const lines = [`${LOOPBACK} localhost`, record(LOOPBACK, 'kubernetes', 'default')];
    for (const service of this.services.values()) {
      const { name, namespace } = service.metadata;
      if (service.spec.clusterIP !== 'None') lines.push(record(service.spec.clusterIP, name, namespace));
      for (const { pod, object } of service.spec.clusterIP === 'None' ? this.endpointsOf(service, this.named) : []) {
        lines.push(record(pod.address, name, namespace));
        if (object.spec.subdomain === name)
          lines.push(record(pod.address, `${object.spec.hostname}.${name}`, namespace));
      }
    }
    writeFileSync(`${this.hostsFile}.draft`, `${lines.join('\n')}\n`);
    renameSync(`${this.hostsFile}.draft`, this.hostsFile);
  }
}

const isBehind = (service, pod) => selects({ matchLabels: service.spec.selector }, pod.metadata.labels ?? {});

/** A line of a hosts file, with each name that a pod's search list would complete. */
function record(address, name, namespace) {
  const endings = ['', `.${namespace}`, `.${namespace}.svc`, `.${namespace}.svc.cluster.local`];
  return [address, ...endings.map((ending) => name + ending)].join(' ');
}
