import { DEFAULT_NODE_POLICY } from '@spancast/node-cache/names';
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { lacks } from '@spancast/test-tools';
import { describe, expect, it } from 'vitest';
import { version } from '../../package.json';
import { GENERATED } from '../../tools/deploy/generated.ts';
import { CHART, helm, ROOT } from '../../tools/deploy/helm.ts';
import { firstReleaseChart } from '../support/first-release.ts';
import { breaches, validate } from './kubernetes-rules.ts';
import {
  chartThatFinds,
  chartWithOlderDefaults,
  componentOf,
  envOf,
  podOf,
  render,
  selects,
  valuesFile,
} from './render.ts';
import { VALUE_SETS } from './value-sets.ts';

const MEMBERS = ['admission', 'gateway', 'ingest', 'media-edge', 'rtsp-gateway', 'session'];

const edgeOf = async (values, options = {}) => (await render(values, options)).workload('media-edge');
const ssdOf = (edge) => podOf(edge).volumes.find(({ name }) => name === 'ssd');
const requestsOf = (edge) => podOf(edge).containers[0].resources.requests;

describe.skipIf(lacks('helm'))('the chart', () => {
  it.each(Object.keys(GENERATED))('has a fresh %s; if not, `npm run generate`', async (path) => {
    expect(readFileSync(join(ROOT, path), 'utf8')).toBe(await GENERATED[path]());
  });

  it('turns the plain MP4 off only when told to', async () => {
    const settingWith = async (gateway) => envOf((await render({ gateway })).workload('gateway')).SPANCAST_MP4;
    expect([await settingWith({}), await settingWith({ mp4: false })]).toEqual([undefined, 'off']);
  });

  it("gives the gateway the site's name, and mounts its logo", async () => {
    const siteName = 'Hôtel: "A" #1';
    const values = { gateway: { siteName, siteLogo: { configMap: 'brand', key: 'mark.svg' } } };
    const gateway = (await render(values)).workload('gateway');
    await validate(gateway);
    const { volumes, containers } = podOf(gateway);
    const { name } = volumes.find(({ configMap }) => configMap?.name === 'brand');
    const { mountPath } = containers[0].volumeMounts.find((mount) => mount.name === name);
    expect(envOf(gateway)).toMatchObject({ SPANCAST_SITE_NAME: siteName, SPANCAST_SITE_LOGO: `${mountPath}/mark.svg` });
  });

  it.each(Object.entries(VALUE_SETS))('lints, and renders valid and restricted objects: %s', async (_, values) => {
    await helm('lint', '--strict', CHART, `--values=${valuesFile(values)}`);
    const { objects, workloads, all } = await render(values);
    for (const object of objects) await validate(object);
    for (const pod of [...workloads.map(podOf), ...all('Pod').map(({ spec }) => spec)]) {
      expect(breaches(pod)).toEqual([]);
      expect(pod.enableServiceLinks).toBe(false);
    }
    const pods = workloads.map(({ spec }) => spec.template.metadata.labels);
    for (const { spec } of all('Service', 'PodDisruptionBudget', 'NetworkPolicy')) {
      const selector = spec.podSelector ?? { matchLabels: spec.selector.matchLabels ?? spec.selector };
      expect(pods.filter((labels) => selects(selector, labels))).not.toEqual([]);
    }
  });

  it('is checked by rules that can fail', async () => {
    const gateway = (await render({ podSecurityContext: { runAsUser: 0 } })).workload('gateway');
    expect(breaches(podOf(gateway))).toEqual(['nonRoot']);
    podOf(gateway).containers[0].env[0].value = 5;
    await expect(validate(gateway)).rejects.toThrow('must be string');
  });

  it('installs every service by default, at the version of the package', async () => {
    const { workloads, workload } = await render();
    expect(workloads.map(componentOf).sort()).toEqual([...MEMBERS, 'kafka', 'redis', 'storage-node', 'warden'].sort());
    expect(podOf(workload('gateway')).containers[0].image).toBe(`spancast:${version}`);
    expect(workload('storage-node').spec.podManagementPolicy).toBe('Parallel');
  });

  it('leaves out what is external', async () => {
    const { workloads, workload, all } = await render(VALUE_SETS.external);
    expect(workloads.map(componentOf).sort()).toEqual(MEMBERS);
    expect(all('Secret')).toEqual([]);
    expect(envOf(workload('gateway'))).toMatchObject({
      SPANCAST_STORAGE: 's3://films/library',
      SPANCAST_KAFKA: 'a.example:9093,b.example:9093',
      SPANCAST_KAFKA_TLS: 'on',
      SPANCAST_REDIS_PASSWORD: { secretKeyRef: { name: 'redis', key: 'password' } },
      SPANCAST_ADMIN_TOKEN: { secretKeyRef: { name: 'mine', key: 'admin-token' } },
    });
  });

  it("gives each service its own settings, over everyone's", async () => {
    const { workload } = await render(VALUE_SETS.tuned);
    const [edge, node] = [workload('media-edge'), workload('storage-node')];
    expect(envOf(edge)).toMatchObject({ SPANCAST_CACHE: '1600MiB', SPANCAST_POLICY: 'sgc-ahic', NOTE: 'a: "b" #c' });
    expect(envOf(node)).toMatchObject({
      SPANCAST_CACHE: '192MiB',
      SPANCAST_POLICY: DEFAULT_NODE_POLICY,
      SPANCAST_DISK: '/disks/0/spancast,/disks/1/spancast,/disks/2/spancast',
    });
    expect(envOf(workload('ingest'))).toMatchObject({ SPANCAST_TRACE_SAMPLE: '1', SPANCAST_SCRUB_INTERVAL: '2592000' });
    expect(envOf(workload('gateway')).SPANCAST_RTSP_PORT).toBe('30554');
    expect([edge, node].map((object) => podOf(object).nodeSelector.pool)).toEqual(['video', 'disks']);
    expect([edge, node].map((object) => Boolean(podOf(object).affinity?.podAntiAffinity))).toEqual([false, true]);
    expect([edge.spec.replicas, node.spec.volumeClaimTemplates.length]).toEqual([undefined, 3]);
  });

  it('gives an edge no SSD by default', async () => {
    const edge = await edgeOf({});
    expect(JSON.stringify(edge)).not.toMatch(/ssd|ephemeral/i);
    expect(envOf(edge).SPANCAST_CACHE).toBe('512MiB');
  });

  it("gives each edge an SSD claim of its own, and takes the index's memory from the cache", async () => {
    const { workload } = await render(VALUE_SETS.ssdClaim);
    const edge = workload('media-edge');
    expect(envOf(edge)).toMatchObject({
      SPANCAST_SSD_CACHE: '964689MiB',
      SPANCAST_SSD_DIR: '/ssd',
      SPANCAST_SSD_WRITES: '10MiB/s',
      SPANCAST_CACHE: `${(4096 - 384 - 525 - 32) * 0.8}MiB`,
    });
    expect(podOf(edge).containers[0].volumeMounts).toContainEqual({ name: 'ssd', mountPath: '/ssd' });
    expect(ssdOf(edge).ephemeral.volumeClaimTemplate.spec).toEqual({
      accessModes: ['ReadWriteOnce'],
      storageClassName: 'local-nvme',
      resources: { requests: { storage: '1Ti' } },
    });
    expect(requestsOf(edge)).not.toHaveProperty('ephemeral-storage');
    expect(envOf(workload('storage-node')).SPANCAST_CACHE).toBe('192MiB');
  });

  it('gives each edge a claim that outlives its pod, if the SSD is to be kept', async () => {
    const edge = await edgeOf(VALUE_SETS.ssdKept);
    expect(edge.spec.volumeClaimTemplates).toMatchObject([
      {
        metadata: { name: 'ssd' },
        spec: { storageClassName: 'local-nvme', resources: { requests: { storage: '100Gi' } } },
      },
    ]);
    expect(podOf(edge).containers[0].volumeMounts).toContainEqual({ name: 'ssd', mountPath: '/ssd' });
    expect(ssdOf(edge)).toBeUndefined();
  });

  it("asks for room on the host for a local SSD, unless the edge's resources say", async () => {
    const edge = await edgeOf(VALUE_SETS.ssdLocal);
    expect(ssdOf(edge)).toEqual({ name: 'ssd', emptyDir: { sizeLimit: '100G' } });
    expect(envOf(edge).SPANCAST_SSD_CACHE).toBe('87737MiB');
    expect(envOf(edge)).not.toHaveProperty('SPANCAST_SSD_WRITES');
    expect(requestsOf(edge)).toEqual({ cpu: '250m', memory: '1Gi', 'ephemeral-storage': '100G' });
    const requested = async (resources) =>
      requestsOf(await edgeOf({ mediaEdge: { ...VALUE_SETS.ssdLocal.mediaEdge, resources } }))['ephemeral-storage'];
    expect(await requested({ requests: null })).toBe('100G');
    expect(await requested({ requests: { 'ephemeral-storage': '120G' } })).toBe('120G');
    expect(await requested({ limits: { 'ephemeral-storage': '120G' } })).toBeUndefined();
  });

  it.each(['ssdClaim', 'ssdLocal'])("changes only the edges' pod template, as an upgrade may: %s", async (name) => {
    const allButEdgePods = async (values) => {
      const { objects, workload } = await render({ ...values, existingSecret: 'mine' });
      delete workload('media-edge').spec.template;
      return objects;
    };
    expect(await allButEdgePods(VALUE_SETS[name])).toEqual(await allButEdgePods({}));
  });

  it('takes reused values that lack the keys of the SSD', async () => {
    const chart = chartWithOlderDefaults((values) => delete values.mediaEdge.ssd);
    for (const values of [{}, { mediaEdge: { ssd: { size: '500Gi' } } }, VALUE_SETS.ssdLocal]) {
      expect(await edgeOf(values, { chart })).toEqual(await edgeOf(values));
    }
  });

  it('takes the values of release 0.1, as an upgrade that reuses them does', async () => {
    const chart = chartWithOlderDefaults(() => undefined);
    copyFileSync(join(await firstReleaseChart(), 'values.yaml'), join(chart, 'values.yaml'));
    const namesOf = ({ workloads }) => workloads.map(componentOf);
    expect(namesOf(await render({}, { chart }))).toEqual(namesOf(await render()));
  });

  it('lets each pod be called by those who need it, and limits no calls outward', async () => {
    const { all, workloads } = await render();
    const pods = Object.fromEntries(workloads.map((one) => [componentOf(one), one.spec.template.metadata.labels]));
    const callers = { ...pods, prometheus: { 'app.kubernetes.io/name': 'prometheus' }, stranger: {} };
    const callersOf = (component, port) => {
      const rules = all('NetworkPolicy')
        .filter(({ spec }) => selects(spec.podSelector, pods[component]))
        .flatMap(({ spec }) => spec.ingress)
        .filter(({ ports }) => ports.some((open) => open.port === port));
      const allows = (labels) =>
        rules.some(({ from }) => from?.some((peer) => selects(peer.podSelector, labels)) ?? true);
      return Object.keys(callers)
        .filter((name) => allows(callers[name]))
        .sort();
    };
    expect(callersOf('gateway', 8080)).toContain('stranger');
    expect(callersOf('rtsp-gateway', 8554)).toContain('stranger');
    expect(callersOf('gateway', 9090)).toEqual(['prometheus']);
    for (const name of ['session', 'ingest', 'rtsp-gateway']) expect(callersOf(name, 8080)).toEqual(['prometheus']);
    for (const name of ['media-edge', 'admission']) {
      expect(callersOf(name, 8080)).toEqual(['gateway', 'prometheus', 'rtsp-gateway']);
    }
    expect(callersOf('storage-node', 8090)).toEqual([...MEMBERS.slice(0, -1), 'prometheus', 'warden'].sort());
    expect([callersOf('redis', 6379), callersOf('kafka', 9092)]).toEqual([MEMBERS, MEMBERS]);
    expect(new Set(all('NetworkPolicy').flatMap(({ spec }) => spec.policyTypes))).toEqual(new Set(['Ingress']));
  });

  it.each(['x'.repeat(53), '2024', 'films.eu'])('makes valid names for the release %s', async (release) => {
    const { workloads, all } = await render({}, { release });
    for (const { metadata } of [...workloads, ...all('Service')])
      expect(metadata.name).toMatch(/^[a-z][a-z\d-]{0,51}$/);
  });

  it('makes new secrets for an install, and keeps them through an upgrade', async () => {
    const secretOf = async (options) => (await render({}, options)).all('Secret')[0];
    const [installed, other] = [await secretOf({}), await secretOf({})];
    expect(new Set([installed, other].flatMap(({ data }) => Object.values(data))).size).toBe(6);
    expect(await secretOf({ chart: chartThatFinds('credentials.yaml', installed) })).toEqual(installed);
  });

  it('lets an installed array grow, and asks it before it shrinks whether those nodes are retired', async () => {
    const chart = chartThatFinds('retired-check.yaml', { spec: { replicas: 6 } });
    const hooksOf = ({ objects }) =>
      objects.filter(({ metadata }) => metadata.annotations?.['helm.sh/hook'] === 'pre-upgrade');
    const [same, grown, shrunk] = await Promise.all(
      [6, 7, 4].map((replicas) => render({ storageNode: { replicas } }, { chart })),
    );
    const urls = envOf(grown.workload('gateway')).SPANCAST_STORAGE.split(',');
    expect([urls.length, hooksOf(same), hooksOf(grown)]).toEqual([7, [], []]);
    expect(hooksOf(shrunk).map(({ spec }) => spec.containers[0].args)).toEqual([
      ['retire', '--check', urls[4], urls[5]],
    ]);
  });

  it('gives the array its level, its failure domains and its patience with a dead node', async () => {
    const storageNode = { replicas: 6, raid: '4+2', failureDomain: 'host', rebuildAfter: 2_592_000 };
    const { workload } = await render({ storageNode });
    expect(envOf(workload('ingest'))).toMatchObject({ SPANCAST_RAID: '4+2', SPANCAST_REBUILD_AFTER: '2592000' });
    expect(envOf(workload('storage-node')).SPANCAST_FAILURE_DOMAIN).toEqual({
      fieldRef: { fieldPath: 'spec.nodeName' },
    });
    const never = await render({ storageNode: { rebuildAfter: 0 } });
    expect(envOf(never.workload('ingest')).SPANCAST_REBUILD_AFTER).toBe('0');
  });

  it("keeps each node a failure domain of its own, by default and with release 0.1's values", async () => {
    const older = chartWithOlderDefaults(({ storageNode }) => {
      delete storageNode.failureDomain;
      delete storageNode.rebuildAfter;
    });
    for (const chart of [CHART, older]) {
      expect(envOf((await render({}, { chart })).workload('storage-node'))).not.toHaveProperty(
        'SPANCAST_FAILURE_DOMAIN',
      );
    }
  });

  it.each([
    [{ gateway: { replica: 3 } }, 'replica'],
    [{ gateway: { replicas: 0 } }, '/gateway/replicas'],
    [{ image: { repository: 'spancast:1.0' } }, 'which goes in image.tag'],
    [{ env: { SPANCAST_CACHE: '1GiB' } }, 'set it under mediaEdge.env or storageNode.env'],
    [{ external: { s3: { endpoint: 'http://s3.example' } } }, 'set external.s3.url'],
    [{ mediaEdge: { resources: { limits: { memory: '512Mi' } } } }, 'requests.memory (1Gi) is more than'],
    [{ mediaEdge: { policy: 'inte' } }, '/mediaEdge/policy'],
    [{ mediaEdge: { resources: { limits: null } } }, 'limits'],
    [{ mediaEdge: { resources: { limits: { memory: '1GB' } } } }, 'limits.memory must be an amount of memory'],
    [{ mediaEdge: { resources: { limits: { memory: '256Mi' } } } }, 'at least 512Mi'],
    [{ mediaEdge: { replicas: 9, autoscaling: { enabled: true } } }, 'maxReplicas must be at least'],
    [{ mediaEdge: { ssd: { size: '500GiB' } } }, 'mediaEdge.ssd.size must be a size'],
    [{ mediaEdge: { ssd: { size: 500 } } }, '/mediaEdge/ssd/size'],
    [{ mediaEdge: { ssd: { size: '0Gi' } } }, 'size (0Gi) must be from 1Gi to 16Ti'],
    [{ mediaEdge: { ssd: { size: '17Ti' }, resources: { limits: { memory: '16Gi' } } } }, 'from 1Gi to 16Ti'],
    [{ mediaEdge: { ssd: { size: '1Ti' } } }, 'at least 1069Mi, since an SSD of 1Ti takes 557Mi'],
    [{ mediaEdge: { ssd: { size: '9Gi', writes: '10Mb/s' } } }, 'writes must be a rate'],
    [{ mediaEdge: { ssd: { size: '9Gi', writes: '0MiB/s' } } }, 'must be above zero'],
    [{ mediaEdge: { ssd: { size: '9Gi', volume: 'hostPath' } } }, '/mediaEdge/ssd/volume'],
    [{ mediaEdge: { ssd: { size: '9Gi', volume: 'local', storageClass: 'fast' } } }, 'has no storage class'],
    [{ mediaEdge: { ssd: { writes: '10MiB/s' } } }, 'writes needs a size'],
    [{ mediaEdge: { ssd: { storageClass: 'fast' } } }, 'storageClass needs a size'],
    [{ mediaEdge: { env: { SPANCAST_SSD_CACHE: '9GiB' } } }, 'SPANCAST_SSD_CACHE needs a volume'],
    [{ env: { SPANCAST_SSD_DIR: '/ssd' } }, 'SPANCAST_SSD_DIR needs a volume'],
    [{ storageNode: { raid: '4+5' } }, 'storageNode.raid must be the number'],
    [{ storageNode: { raid: '4+2' } }, 'RAID 4+2 needs 6 storage nodes'],
    [{ storageNode: { raid: 6, replicas: 3 } }, 'RAID 6 needs 4 storage nodes'],
    [{ storageNode: { replicas: 1 } }, 'cannot hold parity'],
    [{ external: { redis: { url: 'redis://:password@redis.example' } } }, 'with its password in a Secret.'],
    [{ external: { kafka: { brokers: ['kafka://a.example:9092'] } } }, 'Each of external.kafka.brokers must be a host'],
    [{ rtspGateway: { service: { type: 'NodePort' } } }, 'must name their port'],
    [{ httpRoute: { enabled: true } }, 'must name a Gateway'],
  ])('refuses %j', async (values, cause) => {
    await expect(render(values)).rejects.toMatchObject({ stderr: expect.stringContaining(cause) });
  });
});
