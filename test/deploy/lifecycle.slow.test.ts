import { metricAt } from '@spancast/telemetry/testing';
import { lacks } from '@spancast/test-tools';
import { expect, it, onTestFinished } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { CHART } from '../../tools/deploy/helm.ts';
import { apiClient } from '../support/api-client.ts';
import { frameHashes, makeClip } from '../support/clip.ts';
import { FIRST_RELEASE, firstReleaseBin, firstReleaseChart } from '../support/first-release.ts';
import { launch, spancast } from '../support/spancast.ts';
import { until } from '../support/until.ts';
import { KUBERNETES_TOOLS, startKubernetes } from './kubernetes/cluster.ts';
import { startIngress } from './kubernetes/ingress.ts';
import { componentOf, valuesFile } from './render.ts';

const VIEWERS = 4;
const TIMEOUT_MS = 1800_000;
/** The caches hold a small part of the film, so that viewers depend on the storage nodes throughout. */
const VALUES = {
  period: 2,
  storageBandwidth: '100MiB/s',
  ingest: { ladder: 'source' },
  mediaEdge: { env: { SPANCAST_CACHE: '2MiB' } },
  storageNode: { replicas: 3 },
};
const OLD = { ...VALUES, image: { tag: FIRST_RELEASE } };
const NEW = { ...VALUES, image: { tag: 'next' }, warden: { settle: 2 } };

/** The services that are old in each mix. For any two, some mix has the one old and the other new, and some the reverse. */
const MIXES = [
  ['gateway', 'rtsp-gateway', 'session'],
  ['gateway', 'admission', 'ingest'],
  ['media-edge', 'session', 'admission'],
  ['media-edge', 'rtsp-gateway', 'ingest'],
];
const SERVICES = [...new Set(MIXES.flat())];

it.skipIf(lacks(...KUBERNETES_TOOLS, 'ffmpeg'))(
  'loses no viewer and stalls none through upgrades, a rollback, drains and scaling, on Kubernetes',
  { timeout: TIMEOUT_MS },
  async () => {
    const [cluster, oldChart, film, clip] = await Promise.all([
      startKubernetes(),
      firstReleaseChart(),
      makeClip({ name: 'film.mp4', seconds: 40, kbps: 1500 }),
      makeClip({ seconds: 2 }),
      firstReleaseBin(),
    ]);
    onTestFinished(() => cluster.stop());
    const { helm, kubectl, kubelet, network, podsOf } = cluster;
    await cluster.deploy(oldChart, OLD);
    await cluster.settle();
    const ingress = await startIngress(network, 'films-spancast-gateway');
    onTestFinished(ingress.stop);
    const adminToken = await cluster.secret('films-spancast', 'admin-token');
    const client = apiClient(ingress.url, adminToken);
    const env = { SPANCAST_SERVER: ingress.url, SPANCAST_ADMIN_TOKEN: adminToken };
    const [title, frames] = await Promise.all([client.add(film), frameHashes(clip)]);
    const flags = ['--viewers', `${VIEWERS}`, '--buffer', '10', '--duration', `${TIMEOUT_MS / 1000}`, '--json'];
    const load = launch(['load', ...flags], { env });
    await until('every viewer to play', async () => (await client.stats()).viewers >= VIEWERS);

    /** Makes a change, and waits for the pods to settle and for viewers to go on. */
    async function step(name, change) {
      const startMs = performance.now();
      await change();
      await cluster.settle();
      const { segmentCount } = ingress;
      await until(`viewers to play after ${name}`, () => ingress.segmentCount > segmentCount);
      console.info(`${name}: ${Math.round((performance.now() - startMs) / 1000)} s`, ...ingress.failures.splice(0));
    }
    async function command(...args) {
      const { code, stderr } = await spancast(args, { env });
      expect(code, stderr).toBe(0);
    }
    const tagsOf = (...components) =>
      new Set(components.flatMap(podsOf).map(({ containers }) => containers[0].spec.image.split(':')[1]));
    const metric = async (component, series) => {
      const values = podsOf(component).map((pod) =>
        metricAt(`http://${pod.address}:${pod.portOf('internal')}`, series),
      );
      return (await Promise.all(values)).reduce((sum, value = 0) => sum + value, 0);
    };

    /** Each service must hear from those that it depends on: an upload, both protocols, a verdict, a summary, a plan. */
    async function expectAllToWork() {
      const counters = [
        ['admission', 'spancast_admission_verdicts_total{outcome="admitted"}'],
        ['session', 'spancast_session_reports_total'],
        ['session', 'spancast_session_summaries_total'],
        ['media-edge', 'spancast_bus_messages_total{topic="plans",outcome="received"}'],
      ];
      const before = await Promise.all(counters.map(([component, series]) => metric(component, series)));
      const { id, hlsUrl, rtspUrl } = await client.add(clip);
      const rtsp = rtspUrl.replace(/[\d.]+:\d+/, network.addressOf('films-spancast-rtsp-gateway'));
      // A gateway other than the one that answered may not have heard of the title yet.
      await expect.poll(() => frameHashes(hlsUrl)).toEqual(frames);
      await expect.poll(() => frameHashes(rtsp, ['-rtsp_transport', 'tcp'])).toEqual(frames);
      for (const [at, [component, series]] of counters.entries()) {
        await until(`${series} to grow`, async () => (await metric(component, series)) > before[at]);
      }
      await client.api('DELETE', `/titles/${id}`);
    }

    await step('the upgrade', () => cluster.deploy(CHART, NEW));
    expect(tagsOf(...SERVICES, 'storage-node')).toEqual(new Set(['next']));
    expect(await helm('test', 'films')).toMatch(/Phase: +Succeeded/);

    // A rollout passes through its mixes too quickly to be sure of any, so each is held, with Helm's own manifests.
    const manifestOf = async (revision) =>
      parseAllDocuments(await helm('get', 'manifest', 'films', `--revision=${revision}`), { version: '1.1' })
        .flatMap((document) => document.toJS() ?? [])
        .filter(
          (object) => ['Deployment', 'StatefulSet'].includes(object.kind) && SERVICES.includes(componentOf(object)),
        );
    const [older, newer] = [await manifestOf(1), await manifestOf(2)];
    for (const mix of MIXES) {
      const isOld = (object) => mix.includes(componentOf(object));
      const items = [...older.filter(isOld), ...newer.filter((object) => !isOld(object))];
      const file = valuesFile({ apiVersion: 'v1', kind: 'List', items });
      await step(`an old ${mix.join(', ')}`, () =>
        kubectl('apply', '--server-side', '--field-manager=helm', `--filename=${file}`),
      );
      expect(SERVICES.filter((service) => tagsOf(service).has(FIRST_RELEASE)).sort()).toEqual(mix.toSorted());
      await expectAllToWork();
    }

    await step('the rollback', () => helm('rollback', 'films', '1'));
    expect(tagsOf(...SERVICES, 'storage-node')).toEqual(new Set([FIRST_RELEASE]));
    await expectAllToWork();
    await step('the second upgrade', () => cluster.deploy(CHART, NEW));
    expect(tagsOf(...SERVICES, 'storage-node')).toEqual(new Set(['next']));

    const undrained = kubelet.pods;
    await step('the drains', async () => {
      for (const node of cluster.nodes) {
        // As an upgrade of the hosts does, it goes on to the next without waiting for what it has evicted.
        await kubectl('drain', node, '--delete-emptydir-data', '--force', '--timeout=5m');
        await kubectl('uncordon', node);
      }
    });
    expect(undrained.filter(({ isGone }) => !isGone).map(({ name }) => name)).toEqual([]);

    const scale = (setting) => helm('upgrade', 'films', CHART, '--reuse-values', `--set=${setting}`);
    for (const edges of [3, 2]) {
      await step(`${edges} edges`, () => scale(`mediaEdge.replicas=${edges}`));
      await expect.poll(client.stats).toMatchObject({ edges });
    }

    await step('4 storage nodes', () => scale('storageNode.replicas=4'));
    await command('finish-upgrade', '--yes');
    await command('restripe');
    await expect(scale('storageNode.replicas=3')).rejects.toThrow('nodes-must-be-retired');
    await command('retire', 'http://films-spancast-storage-node-3.films-spancast-storage-node:8090');
    await step('3 storage nodes', () => scale('storageNode.replicas=3'));
    expect(podsOf('storage-node')).toHaveLength(3);
    await expectAllToWork();

    await load.stop();
    const report = JSON.parse(load.stdout);
    console.info(load.stdout);
    expect(report).toMatchObject({ admitted: VIEWERS, failed: 0, refusals: 0, stalls: 0 });
    expect(report.fetchedSeconds).toBeGreaterThan(0.8 * VIEWERS * report.seconds);
    expect(await frameHashes(title.hlsUrl)).toEqual(await frameHashes(film));

    await helm('uninstall', 'films');
    await until('every pod to go', () => kubelet.pods.every(({ component }) => component === 'test'));
    const services = kubelet.history
      .flatMap(({ containers }) => containers)
      .filter(({ spec }) => spec.args?.[0] === 'run');
    // A drain may evict a pod that has only just come, before its program can handle a signal.
    const endedWell = ({ exitCode = 0, output }) => exitCode === 0 || (exitCode === 143 && output === '');
    const crashed = services.filter((service) => !endedWell(service) || service.status.restartCount > 0);
    expect(
      crashed.map(({ pod, exitCode, output }) => `${pod.name} ended with ${exitCode}: ${output.slice(-1000)}`),
    ).toEqual([]);
  },
);
