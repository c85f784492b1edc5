import { systemClock } from '@spancast/clock';
import { openArray } from '@spancast/raid-http';
import { readObject } from '@spancast/store';
import { sampleBytes } from '@spancast/store/testing';
import { startTelemetry } from '@spancast/telemetry';
import { metricAt } from '@spancast/telemetry/testing';
import { lacks } from '@spancast/test-tools';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { CHART } from '../../tools/deploy/helm.ts';
import { FIRST_RELEASE, firstReleaseBin, firstReleaseChart } from '../support/first-release.ts';
import { until } from '../support/until.ts';
import { pathOf } from './kubernetes/api.ts';
import { KUBERNETES_TOOLS, NAMESPACE, startKubernetes } from './kubernetes/cluster.ts';
import { render, valuesFile } from './render.ts';

const SET = 'films-spancast-storage-node';
const PATIENCE_MS = 240_000;
const SOMEWHERE = { nodeSelector: { 'kubernetes.io/hostname': 'host-0' } };
/** Only the storage nodes and the warden are scheduled. The test of the lifecycle has the rest, and viewers. */
const valuesOf = (tag, storageNode = {}) => ({
  image: { tag },
  nodeSelector: { 'kubernetes.io/hostname': 'none' },
  storageNode: { ...SOMEWHERE, replicas: 3, storageClass: 'elastic', env: { SPANCAST_DRAIN: 0 }, ...storageNode },
  ...(tag !== FIRST_RELEASE && { warden: { ...SOMEWHERE, settle: 1 } }),
});
const LARGER = { size: '40Gi', disks: 2 };
const FILM = Buffer.from(sampleBytes(2_000_000));

describe.skipIf(lacks(...KUBERNETES_TOOLS))('a rollout of storage nodes, on Kubernetes', { timeout: 600_000 }, () => {
  let cluster, open;
  const nodes = () => cluster.podsOf('storage-node').toSorted((a, b) => a.name.localeCompare(b.name));
  const warden = () => cluster.podsOf('warden').at(-1);
  const wardenMetric = (name) => metricAt(`http://${warden().address}:8080`, `spancast_warden_${name}`);
  const taken = (pods) => pods.map(({ isEnding }) => isEnding);
  const evict = (name) =>
    cluster.api.call('POST', `${pathOf('pods', { namespace: NAMESPACE, name })}/eviction`, {
      apiVersion: 'policy/v1',
      kind: 'Eviction',
      metadata: { name },
    });
  const get = async (...args) => JSON.parse(await cluster.kubectl('get', ...args, '--output=json'));

  /** Waits until the warden gives this reason, and has kept to it for several looks. */
  async function waitsBecause(reason) {
    const says = async () => reason.test(await (await fetch(`http://${warden().address}:8080/readyz`)).text());
    await until(`the warden to say ${reason}`, says, PATIENCE_MS);
    const sinceSeconds = await wardenMetric('waiting_seconds');
    await until('more looks', async () => (await wardenMetric('waiting_seconds')) > sinceSeconds + 4, PATIENCE_MS);
    expect(await says()).toBe(true);
    expect(warden().output).toMatch(reason);
    const events = () => cluster.kubectl('events', `--for=statefulset/${SET}`);
    await expect.poll(events, { timeout: PATIENCE_MS, interval: 1000 }).toMatch(reason);
  }

  async function finishes(tag) {
    await cluster.kubectl('rollout', 'status', 'deployment/films-spancast-warden', '--timeout=4m').catch((cause) => {
      throw new Error(warden().output, { cause });
    });
    const states = nodes().map(({ containers, isReady }) => [containers[0].spec.image, isReady]);
    expect(states).toEqual(Array(3).fill([`spancast:${tag}`, true]));
  }

  beforeAll(async () => {
    let oldChart;
    [cluster, oldChart] = await Promise.all([
      startKubernetes({ nodeCount: 1 }),
      firstReleaseChart(),
      firstReleaseBin(),
    ]);
    await cluster.api.call('POST', '/apis/storage.k8s.io/v1/storageclasses', {
      metadata: { name: 'elastic' },
      provisioner: 'kubernetes.io/no-provisioner',
      allowVolumeExpansion: true,
    });
    await cluster.deploy(oldChart, valuesOf(FIRST_RELEASE));
    await until('three nodes', () => nodes().filter(({ isReady }) => isReady).length === 3, PATIENCE_MS);
    const urls = nodes().map(({ address }) => `http://${address}:8090`);
    const clusterSecret = await cluster.secret('films-spancast', 'cluster-secret');
    const telemetry = await startTelemetry({ service: 'test', logLevel: 'silent', logFormat: 'text', traceSample: 0 });
    open = (addresses) => openArray({ urls: addresses, raid: 5, clusterSecret, clock: systemClock, telemetry });
    const array = await open(urls);
    await array.put('film', [FILM]).finally(() => array.close());
  }, 600_000);
  afterAll(() => cluster?.stop());

  it('from the released chart, with no hooks, takes no other while one is held down, and goes on when that returns', async () => {
    const before = nodes();
    const release = cluster.hold(`${SET}-1`);
    await cluster.deploy(CHART, valuesOf('second'), '--no-hooks');
    await until('the broken pod to be replaced', () => before[1].isGone, PATIENCE_MS);
    await waitsBecause(/The rollout waits\. films-spancast-storage-node-1: The storage node at/);
    await expect(evict(`${SET}-2`)).rejects.toMatchObject({ status: 429 });
    expect(taken(before)).toEqual([false, true, false]);
    expect(await wardenMetric('outdated_nodes')).toBe(2);
    expect(nodes()[1].object.status.conditions).toContainEqual(
      expect.objectContaining({ type: 'spancast/caught-up', status: 'False', reason: 'Lagging' }),
    );
    release();
    await finishes('second');
  });

  it('refuses a new size and more disks with nothing applied, and takes them after the steps that it gives', async () => {
    const upgrade = () => cluster.deploy(CHART, valuesOf('third', LARGER));
    const generations = async () => (await get('deployments,statefulsets')).items.map((one) => one.metadata.generation);
    const before = await generations();
    const { stderr } = await upgrade().catch((error) => error);
    expect(stderr).toContain('cannot change storageNode.size from 20Gi to 40Gi, or storageNode.disks from 1 to 2');
    expect(await generations()).toEqual(before);

    const commands = [...stderr.matchAll(/kubectl --namespace video ([^|\n]+)/g)];
    const [list, patch, orphan] = commands.map(([, words]) => words.trim().replaceAll("'", '').split(' '));
    await cluster.kubectl(...patch, ...(await cluster.kubectl(...list)).trim().split('\n'));
    const pods = nodes();
    await cluster.kubectl(...orphan);
    expect(taken(pods)).toEqual([false, false, false]);
    await upgrade();
    await finishes('third');
    const claims = await get('pvc', '--selector=app.kubernetes.io/component=storage-node');
    expect(claims.items.map(({ spec }) => spec.resources.requests.storage)).toEqual(Array(6).fill('40Gi'));
  });

  it('applied by kubectl, waits for a budget that refuses, and for a node that fails on the way', async () => {
    const allow = (maxUnavailable) =>
      cluster.kubectl('patch', 'pdb', SET, `--patch=${JSON.stringify({ spec: { maxUnavailable } })}`);
    const [before, { workloads }] = [nodes(), await render(valuesOf('fourth', LARGER))];
    await allow(0);
    await cluster.kubectl('apply', `--filename=${valuesFile({ apiVersion: 'v1', kind: 'List', items: workloads })}`);
    await waitsBecause(/The eviction of films-spancast-storage-node-0 was refused\. .*disruption budget/);
    expect(taken(before)).toEqual([false, false, false]);

    await allow(1);
    await until('the first pod to be taken', () => before[0].isEnding, PATIENCE_MS);
    const release = cluster.hold(`${SET}-2`);
    await until('the first to be back', () => nodes()[0] !== before[0] && nodes()[0].isReady, PATIENCE_MS);
    await until('the broken pod to be replaced', () => before[2].isGone, PATIENCE_MS);
    await waitsBecause(/The rollout waits\. films-spancast-storage-node-2: The storage node at/);
    expect(before[1].isEnding).toBe(false);
    release();
    await finishes('fourth');
  });

  it('has kept what the array held', async () => {
    const array = await open(nodes().map(({ address }) => `http://${address}:8090`));
    onTestFinished(() => array.close());
    expect(await array.health()).toMatchObject({ state: 'healthy', format: 1 });
    expect(FILM.equals(await readObject(array, 'film'))).toBe(true);
  });
});
