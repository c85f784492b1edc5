import { readFileSync } from 'node:fs';
import { lacks, LOOPBACK } from '@spancast/test-tools';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { startPrometheus } from '../deploy/prometheus.ts';
import { render } from '../deploy/render.ts';
import { apiClient } from '../support/api-client.ts';
import { makeClip } from '../support/clip.ts';
import { bytesAt, openHls } from '../support/hls.ts';
import { ADMIN_TOKEN } from '../support/spancast.ts';
import { until } from '../support/until.ts';
import { startByHand } from './by-hand.ts';

const TITLES = 6;
const SCALED = {
  serviceMonitor: { enabled: true, interval: '1s' },
  mediaEdge: { autoscaling: { enabled: true, cpuPercent: 0, viewers: 1, sentMiBPerSecond: 1 } },
  ingest: { autoscaling: { enabled: true, cpuPercent: 0, pendingTitles: 1 } },
};
const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);

describe.skipIf(lacks('ffmpeg', 'redis', 'kafka', 'helm', 'prometheus'))('edges that come and go', () => {
  let cluster, edges, titles;
  const edgesUp = (count) =>
    until(`${count} edges`, async () => (await cluster.gateways[0].metric('spancast_edges_up')) === count);
  async function addEdge() {
    const edge = await cluster.member('media-edge');
    await edge.start();
    await edgesUp(edges.push(edge));
  }

  beforeAll(async () => {
    // With no read-ahead, storage is read only for the request in hand.
    const cache = { SPANCAST_CACHE: '32MiB', SPANCAST_BLOCK: '32KiB', SPANCAST_READ_AHEAD: '0' };
    cluster = await startByHand(
      { ...cache, SPANCAST_LADDER: 'source', SPANCAST_RAID: '0' },
      { nodeCount: 1, gatewayCount: 1 },
    );
    edges = [...cluster.edges];
    const client = apiClient(cluster.gateways[0].url, ADMIN_TOKEN);
    const clip = await makeClip({ seconds: 40, size: '64x64', kbps: 200, audio: false });
    await Promise.all(Array.from({ length: TITLES }, () => client.upload(clip)));
    titles = [];
    for (const { id } of await client.titles()) titles.push(await client.settled(id));
  }, 600_000);
  afterAll(() => cluster?.stop());

  it('keep all bridges when one is added, and all but its own when one is removed', async ({ annotate }) => {
    const each = (series) => Promise.all(edges.map(({ metric }) => metric(series)));
    const storageBytes = async () => sum(await each('spancast_edge_storage_read_bytes_total'));
    const pairs = [];
    for (const { hlsUrl } of titles) {
      const [leader, follower] = [await openHls(hlsUrl), await openHls(hlsUrl)].map(({ video }) => video.segments);
      await bytesAt(leader[0].url);
      pairs.push({ leader, follower });
    }
    let at = 0;
    /** Each pair plays a segment, one behind the other. Gives the followers who needed nothing from storage. */
    async function play() {
      const bridged = [];
      for (const pair of pairs) {
        const [before, sentBefore] = [await storageBytes(), await each('spancast_edge_delivered_bytes_total')];
        await bytesAt(pair.follower[at].url);
        if ((await storageBytes()) === before) bridged.push(pair);
        const sent = await each('spancast_edge_delivered_bytes_total');
        pair.edge = edges.find((_, number) => sent[number] > sentBefore[number]);
        await bytesAt(pair.leader[at + 1].url);
      }
      at++;
      return bridged;
    }

    expect(await play()).toHaveLength(TITLES);
    await addEdge();
    expect(await play()).toHaveLength(TITLES);

    const removed = pairs[0].edge;
    const elsewhere = pairs.filter(({ edge }) => edge !== removed);
    edges = edges.filter((edge) => edge !== removed);
    await removed.stop();
    await edgesUp(edges.length);
    const kept = await play();
    expect(kept.map((pair) => pairs.indexOf(pair))).toEqual(elsewhere.map((pair) => pairs.indexOf(pair)));
    expect(await play()).toHaveLength(TITLES);
    await annotate(`Of ${TITLES} bridges, all outlasted a new edge, and ${kept.length} the loss of a busy one.`);
  });

  it("give Prometheus an answer to each of KEDA's queries, and the adapter's for each metric of an HPA", async () => {
    const keda = { prometheusUrl: 'http://prometheus.example' };
    const [rendered, withKeda] = await Promise.all([render(SCALED), render({ ...SCALED, keda })]);
    const pods = [...edges, cluster.ingest].map(({ service, port }) => ({
      name: `${service}-${port}`,
      address: LOOPBACK,
      portOf: () => port,
      object: rendered.workload(service).spec.template,
    }));
    const prometheus = await startPrometheus(rendered, pods);
    onTestFinished(prometheus.stop);
    const { segments } = (await openHls(titles[0].hlsUrl)).video;
    const answers = (query) => async () => {
      await bytesAt(segments[0].url);
      return (await prometheus.query(query)).map(({ value }) => value);
    };

    const triggers = withKeda.all('ScaledObject').flatMap(({ spec }) => spec.triggers);
    expect(triggers).toHaveLength(3);
    const busy = expect.toSatisfy((value) => value > 0);
    for (const { query } of triggers.map(({ metadata }) => metadata)) {
      await expect.poll(answers(query), { interval: 500 }).toEqual([query.includes('ingest') ? 0 : busy]);
    }

    const { rules } = parse(readFileSync(new URL('../../k8s/prometheus-adapter.yaml', import.meta.url), 'utf8'));
    for (const { pods, external } of rendered.all('HorizontalPodAutoscaler').flatMap(({ spec }) => spec.metrics)) {
      const { name, selector } = (pods ?? external).metric;
      const rule = rules[pods ? 'custom' : 'external'].find((each) => each.name.as === name);
      const [{ labels }] = await prometheus.query(rule.seriesQuery);
      const matchers = Object.entries({ namespace: 'video', ...selector?.matchLabels });
      const fields = {
        Series: labels.__name__,
        GroupBy: 'pod',
        LabelMatchers: matchers.map(([label, value]) => `${label}="${value}"`).join(),
      };
      const query = rule.metricsQuery.replace(/<<\.(\w+)>>/g, (_, field) => fields[field]);
      await expect.poll(answers(query), { interval: 500 }).toHaveLength(pods ? edges.length : 1);
    }
  });
});
