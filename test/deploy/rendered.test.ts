import { readFileSync } from 'node:fs';
import { lacks } from '@spancast/test-tools';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { CHART } from '../../tools/deploy/helm.ts';
import { apiClient } from '../support/api-client.ts';
import { ffmpeg, frameHashes, makeClip } from '../support/clip.ts';
import { statusOf } from '../support/hls.ts';
import { launch } from '../support/spancast.ts';
import { until } from '../support/until.ts';
import { KUBERNETES_TOOLS, startKubernetes } from './kubernetes/cluster.ts';
import { defineMonitoringKinds, startPrometheus } from './prometheus.ts';
import { render } from './render.ts';

/** The defaults, with monitoring, an SSD, short periods, and a cap so that the storage's capacity is known at once. */
const VALUES = {
  period: 2,
  warden: { settle: 2 },
  storageBandwidth: '100MiB/s',
  mediaEdge: { ssd: { size: '1Gi', writes: '50MiB/s' } },
  serviceMonitor: { enabled: true, interval: '2s' },
  alerts: { enabled: true },
};
const VARIABLES = { $namespace: 'video', $job: 'films', $__rate_interval: '10m' };

describe.skipIf(lacks(...KUBERNETES_TOOLS, 'ffmpeg', 'prometheus'))('the chart on Kubernetes', () => {
  let rendered, cluster, prometheus, url, adminToken, client, clip, title;
  const rtspUrl = () => title.rtspUrl.replace(/[\d.]+:\d+/, cluster.network.addressOf('films-spancast-rtsp-gateway'));

  beforeAll(async () => {
    [rendered, cluster, clip] = await Promise.all([render(VALUES), startKubernetes(), makeClip({ seconds: 4 })]);
    await defineMonitoringKinds(cluster);
    await cluster.deploy(CHART, VALUES);
    await cluster.settle();
    prometheus = await startPrometheus(rendered, cluster.kubelet.pods);
    url = `http://${cluster.network.addressOf('films-spancast-gateway')}`;
    adminToken = await cluster.secret('films-spancast', 'admin-token');
    client = apiClient(url, adminToken);
    title = await client.add(clip);
  });
  afterAll(() => Promise.all([cluster?.stop(), prometheus?.stop()]));

  it('plays an upload over HLS', async () => {
    const played = await frameHashes(title.hlsUrl);
    expect(played).toEqual(await frameHashes(clip));
    expect(await client.stats()).toMatchObject({ edges: 2, cacheBytes: 2 * 485 * 2 ** 20 });
  });

  it('plays it over RTSP on TCP, and refuses UDP', async () => {
    expect(await frameHashes(rtspUrl(), ['-rtsp_transport', 'tcp'])).toEqual(await frameHashes(clip));
    await expect(frameHashes(rtspUrl(), ['-rtsp_transport', 'udp'])).rejects.toThrow('461');
  });

  it('passes its `helm test`, and keeps metrics off the public port', async () => {
    expect(await cluster.helm('test', 'films')).toMatch(/Phase: +Succeeded/);
    expect(cluster.podsOf('test')[0].output).toContain('RAID 5, healthy');
    expect(await statusOf(`${url}/metrics`)).toBe(404);
  });

  it('gives Prometheus, under load, data for every dashboard query and every series that an alert names', async () => {
    // A rate sees only what happens after a series is first scraped.
    await until('a first scrape of every pod', async () => (await prometheus.query('up == 1')).length === 13);
    await until('the first import', async () => (await prometheus.query('spancast_ingest_jobs_total')).length);
    const env = { SPANCAST_SERVER: url, SPANCAST_ADMIN_TOKEN: adminToken };
    const load = launch(['load', '--viewers', '6', '--buffer', '4', '--duration', '240'], { env });
    onTestFinished(() => load.stop('SIGKILL'));
    await Promise.all([
      client.add(await makeClip({ seconds: 6 })).then(({ hlsUrl }) => frameHashes(hlsUrl)),
      ffmpeg('-rtsp_transport', 'tcp', '-i', rtspUrl(), '-c', 'copy', '-f', 'null', '-'),
      client.api('POST', '/storage/scrub'),
    ]);

    const dashboards = Object.values(rendered.all('ConfigMap')[0].data).map((text) => JSON.parse(text));
    const panelQueries = dashboards.flatMap(({ panels }) =>
      panels.flatMap(({ targets = [] }) => targets.map(({ expr }) => expr)),
    );
    const variableQueries = dashboards.flatMap(({ templating }) =>
      templating.list.flatMap(({ query }) => /^label_values\((.+), \w+\)$/.exec(query)?.[1] ?? []),
    );
    // An alert looks for statuses that a healthy cluster never gives.
    const alertSeries = rendered
      .all('PrometheusRule')[0]
      .spec.groups[0].rules.flatMap(({ expr }) => expr.replace(', status=~"5.."', '').match(/\w+\{.*?\}/g));
    expect([dashboards.length, panelQueries.length > 50, alertSeries.length > 15]).toEqual([4, true, true]);

    const empty = new Set([...panelQueries, ...variableQueries, ...alertSeries]);
    const stillEmpty = async () => {
      for (const query of empty) {
        const samples = await prometheus.query(query.replace(/\$\w+/g, (name) => VARIABLES[name]));
        if (samples.some(({ value }) => Number.isFinite(value))) empty.delete(query);
      }
      return [...empty];
    };
    await expect.poll(stillEmpty, { timeout: 90_000, interval: 1000 }).toEqual([]);
    expect(await prometheus.query('count(max_over_time(up[10m]) == 1)')).toMatchObject([{ value: 13 }]);
  });

  it('has an SSD that works on each edge, and has written to one', async () => {
    expect(await prometheus.query('spancast_edge_ssd_state{state="ready"} == 1')).toHaveLength(2);
    await until('a write', async () => (await prometheus.query('spancast_edge_ssd_held_bytes > 0')).length);
  });

  it('has shown Prometheus no metric that the manual leaves out', async () => {
    const page = readFileSync(new URL('../../docs/reference/metrics.md', import.meta.url), 'utf8');
    const series = await prometheus.query('group by (__name__) ({__name__=~"(spancast|process)_.+"})');
    const names = series.map(({ labels }) => labels.__name__.replace(/_(bucket|sum|count)$/, ''));
    expect(names).toContain('spancast_node_disk_up');
    expect(names.filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
  });

  it('is uninstalled: each service fails readiness and exits within the grace period, and the disks stay', async () => {
    const services = cluster.kubelet.pods
      .flatMap(({ containers }) => containers)
      .filter(({ spec }) => spec.args?.[0] === 'run');
    const unready = services
      .filter(({ spec }) => spec.name !== 'warden')
      .map((service) =>
        until(`${service.spec.name} to be unready`, async () => {
          const { path, port } = service.spec.readinessProbe.httpGet;
          return (await statusOf(`http://${service.pod.address}:${service.portOf(port)}${path}`)) === 503;
        }),
      );
    await Promise.all([cluster.helm('uninstall', 'films'), ...unready]);
    await until('every pod to go', () => cluster.kubelet.pods.every(({ component }) => component === 'test'));
    expect(services.map(({ spec, exitCode, status }) => [spec.name, exitCode, status.restartCount])).toEqual(
      services.map(({ spec }) => [spec.name, 0, 0]),
    );
    expect(
      (await cluster.kubectl('get', 'persistentvolumeclaims', '--output=name')).match(/storage-node/g),
    ).toHaveLength(4);
  });
});
