// One cluster of real processes serves every test here, and they run in order.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { PLANS } from '@spancast/allocation';
import { KafkaBus } from '@spancast/bus/kafka';
import { RtspClient } from '@spancast/rtsp/testing';
import { startTelemetry } from '@spancast/telemetry';
import { lacks } from '@spancast/test-tools';
import kafkajs from 'kafkajs';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { launchBrowser, plays } from './support/browser.ts';
import { frameHashes, generate, makeClip } from './support/clip.ts';
import { isAlive, startCluster } from './support/cluster.ts';
import { bytesAt, openHls, statusOf } from './support/hls.ts';
import { PORTAL_SECRET, signViewerToken } from './support/portal.ts';
import { addressOf, ADMIN_TOKEN, launch, spancast } from './support/spancast.ts';
import { startTraceCollector } from './support/trace-collector.ts';
import { until } from './support/until.ts';

const EDGES = ['media-edge-1', 'media-edge-2'];
const SECRET = 'cluster-secret-of-the-tests';
const WORKERS = ['ingest-1', 'ingest-2'];

describe.skipIf(lacks('ffmpeg', 'chromium', 'redis-server', 'kafka'))('a cluster', () => {
  let cluster, collector, clip, title, frames;

  beforeAll(async () => {
    collector = await startTraceCollector();
    // The library is several times the caches, so that storage is read throughout.
    const env = {
      SPANCAST_CACHE: '2MiB',
      SPANCAST_BLOCK: '32KiB',
      SPANCAST_CLUSTER_SECRET: SECRET,
      SPANCAST_VIEWER_TOKEN_SECRET: PORTAL_SECRET,
      SPANCAST_PERIOD: '1',
      SPANCAST_OTLP_ENDPOINT: collector.url,
      SPANCAST_TRACE_SAMPLE: '1',
    };
    [cluster, clip] = await Promise.all([startCluster({ env }), makeClip({ seconds: 60, size: '64x36', kbps: 400 })]);
    [title, frames] = await Promise.all([cluster.add(clip), frameHashes(clip)]);
    for (const name of ['second.mp4', 'third.mp4']) await cluster.add(clip, { name });
  });

  afterAll(async () => {
    await cluster?.stop();
    collector.stop();
  });

  /** From then on, the built services must have each codec to read them. */
  async function compressTopics(codecs) {
    const brokers = [`127.0.0.1:${cluster.member('kafka').port}`];
    const admin = new kafkajs.Kafka({ brokers, logLevel: kafkajs.logLevel.NOTHING }).admin();
    const resources = Object.entries(codecs).map(([topic, value]) => ({
      type: kafkajs.ConfigResourceTypes.TOPIC,
      name: `spancast.${topic}`,
      configEntries: [{ name: 'compression.type', value }],
    }));
    await admin.connect();
    await admin.alterConfigs({ resources }).finally(() => admin.disconnect());
  }

  const redis = (...args) =>
    execFileSync('redis-cli', ['-p', String(cluster.member('redis').port), ...args], { encoding: 'utf8' }).trim();
  const valuesIn = (table, version = 1) =>
    redis('keys', `spancast:${table}:v${version}:*`)
      .split('\n')
      .map((key) => redis('get', key))
      .join();
  const received = (name, topic) =>
    cluster.metric(name, `spancast_bus_messages_total{topic="${topic}",outcome="received"}`);

  async function grows(what, count) {
    const before = await count();
    await until(`${what} to grow`, async () => (await count()) > before);
  }

  /** Viewers go on fetching, with a short buffer, until the report is asked for. */
  async function startLoad() {
    const args = ['--server', cluster.url, '--viewers', '6', '--buffer', '4', '--duration', '900', '--json'];
    const load = launch(['load', ...args]);
    onTestFinished(() => load.stop('SIGKILL'));
    await grows('delivery', delivered);
    return async () => (await load.stop(), JSON.parse(load.stdout));
  }
  const delivered = () => cluster.metric('gateway', 'spancast_http_request_duration_seconds_count{route="/media/');

  /** One more, beside the cluster's own. */
  function launchGateway() {
    const urlOf = (name) => `http://127.0.0.1:${cluster.member(name).port}`;
    const nodes = cluster.members().filter(({ service }) => service === 'storage-node');
    return launch(['run', 'gateway', '--port', '0'], {
      env: {
        SPANCAST_STORAGE: nodes.map(({ name }) => urlOf(name)).join(),
        SPANCAST_EDGES: EDGES.map(urlOf).join(),
        SPANCAST_ADMISSION: urlOf('admission'),
        SPANCAST_REDIS: urlOf('redis').replace('http', 'redis'),
        SPANCAST_KAFKA: `127.0.0.1:${cluster.member('kafka').port}`,
        SPANCAST_CLUSTER_SECRET: SECRET,
        SPANCAST_VIEWER_TOKEN_SECRET: PORTAL_SECRET,
      },
    });
  }

  it('lists its processes, and keeps metrics and internal calls from the public', async () => {
    const count = (service) => cluster.members().filter((member) => member.service === service && isAlive(member.pid));
    const services = [
      'storage-node',
      'media-edge',
      'gateway',
      'rtsp-gateway',
      'session',
      'admission',
      'redis',
      'kafka',
    ];
    expect(services.map((service) => count(service).length)).toEqual([4, 2, 1, 1, 1, 1, 1, 1]);
    expect(await statusOf(`${cluster.url}/metrics`)).toBe(404);
    expect(await cluster.metric('gateway', 'spancast_edges_up')).toBe(2);
    expect(await statusOf(`http://127.0.0.1:${cluster.member(EDGES[0]).port}/internal/v1/edge/stats`)).toBe(401);
  });

  it('refuses at once to start a second cluster on its port', async () => {
    await expect(startCluster({ args: ['--port', new URL(cluster.url).port] })).rejects.toThrow(
      /serving: error: Port \d+ .* choose another with --port/,
    );
  });

  it('plays an upload in Chromium, and keeps its session and its popularity in Redis', async () => {
    const browser = await launchBrowser();
    onTestFinished(() => browser.close());
    const seen = until('the session', () => valuesIn('sessions').includes(title.id));
    expect((await plays(browser, title.watchUrl, 2)).frames).toBeGreaterThan(0);
    await seen;
    await until('the popularity', () => valuesIn('popularity', 2).includes(title.id));
  });

  it('plays the same frames over HLS, RTSP and the plain MP4', async () => {
    expect(await frameHashes(title.mp4Url)).toEqual(frames);
    expect(await frameHashes(title.hlsUrl)).toEqual(frames);
    const stream = ['-rtsp_transport', 'tcp', '-t', '2'];
    expect((await frameHashes(title.rtspUrl, stream)).slice(0, 25)).toEqual(frames.slice(0, 25));
  });

  it("changes an edge's prefix by a plan that comes through Kafka", async () => {
    await compressTopics({ 'stream-events': 'zstd', 'period-summaries': 'snappy', plans: 'lz4' });
    const telemetry = await startTelemetry({ service: 'test', logLevel: 'silent', logFormat: 'json', traceSample: 0 });
    const bus = new KafkaBus({ brokers: [`127.0.0.1:${cluster.member('kafka').port}`], prefix: 'spancast' }, telemetry);
    onTestFinished(() => bus.close());
    const plans = [];
    bus.subscribe(PLANS, (plan) => plans.push(plan));

    const premiere = await cluster.add(clip, { name: 'premiere.mp4' });
    const prefixes = async () =>
      (await cluster.api('GET', '/cache')).edges.flatMap(({ tracks }) =>
        tracks.filter(({ titleId, prefixSeconds }) => titleId === premiere.id && prefixSeconds > 0),
      );
    expect(await prefixes()).toEqual([]);
    await until('a prefix', async () => {
      const { video } = await openHls(premiere.hlsUrl);
      for (const { url } of video.segments.slice(0, 2)) await bytesAt(url);
      return (await prefixes()).length > 0;
    });
    await until('the plan on Kafka', () => JSON.stringify(plans).includes(premiere.id));
  });

  it('follows one trace across three services, and others through BullMQ and Kafka', async () => {
    await until('a segment', () => collector.hasTrace('gateway: segment', 'media-edge: ', 'storage-node: '));
    await until('a session', () => collector.hasTrace('gateway: open session', 'admission: admit'));
    await until('an upload', () => collector.hasTrace('gateway: upload', 'ingest: job', 'media-edge: receive'));
  });

  it('fails no request while each part in turn is killed or an edge is frozen or stopped, and each recovers', async () => {
    const report = await startLoad();
    const overRtsp = frameHashes(title.rtspUrl, ['-rtsp_transport', 'tcp']).catch((error) => error);
    await until('RTSP to play', () => cluster.metric('rtsp-gateway', 'spancast_rtsp_sessions{state="playing"}'));
    const plansFlow = () => Promise.all(EDGES.map((edge) => grows(`${edge}'s plans`, () => received(edge, 'plans'))));
    const edgesAre = (count) =>
      until('the edges', async () => (await cluster.metric('gateway', 'spancast_edges_up')) === count);
    const recoveries = {
      [EDGES[0]]: () => edgesAre(2),
      [EDGES[1]]: () => edgesAre(2),
      'storage-node-2': () =>
        until('the array', async () => (await cluster.api('GET', '/storage')).state === 'healthy'),
      session: () => grows('events', () => received('session', 'stream-events')).then(plansFlow),
      admission: plansFlow,
      redis: () => until('the registry', () => redis('zcard', 'spancast:edges:v1') === '2' && valuesIn('sessions')),
      kafka: plansFlow,
    };
    for (const [name, recovered] of Object.entries(recoveries)) {
      await cluster.kill(name);
      const before = await delivered();
      await until(`segments without ${name}`, async () => (await delivered()) > before + 12);
      await cluster.revive();
      await recovered();
    }
    for (const signal of ['SIGSTOP', 'SIGTERM']) {
      const { pid } = cluster.member(EDGES[0]);
      process.kill(pid, signal);
      await edgesAre(1);
      await grows('delivery', delivered);
      if (signal === 'SIGSTOP') process.kill(pid, 'SIGCONT');
      else await until('the edge to exit', () => !isAlive(pid)).then(cluster.revive);
      await edgesAre(2);
    }
    expect(await overRtsp).toEqual(frames);
    expect(await report()).toMatchObject({ failedRequests: 0, failures: {}, failed: 0, refused: 0 });
  }, 600_000);

  it('holds maxStreams and endings on two gateways and RTSP, and checks tokens with Redis down', async () => {
    const second = launchGateway();
    onTestFinished(() => second.stop());
    const { id, rtspUrl } = await cluster.add(clip, { name: 'lecture.mp4', private: true });
    onTestFinished(() => cluster.api('DELETE', `/titles/${id}`));
    const [one, other] = [cluster.url, await addressOf(second)];
    const tokenOf = (sub, more = {}) => signViewerToken({ sub, titles: [id], maxStreams: 1, ...more });
    const master = (gateway, query) => `${gateway}/media/${id}/master.m3u8?${query}`;
    const open = async (gateway, query) =>
      (await openHls(master(gateway, query))).video.segments[0].url.slice(gateway.length);
    const statuses = (path) => Promise.all([one, other].map((gateway) => statusOf(gateway + path)));
    const ends = (path) => expect.poll(() => statuses(path)).toEqual([403, 403]);
    const overRtsp = async (token) => {
      const client = await RtspClient.connect(rtspUrl.replace(/link.*/, `token/${token}`));
      onTestFinished(() => client.close());
      expect([(await client.setUp()).status, (await client.play()).status]).toEqual([200, 200]);
      return client;
    };

    const token = await tokenOf('student-1');
    const oldest = await open(one, `token=${token}`);
    expect(await statuses(oldest)).toEqual([200, 200]);
    const box = await overRtsp(token);
    await ends(oldest);
    expect((await (await fetch(other + oldest)).json()).detail).toContain('a newer one began');
    const newest = await open(other, `token=${token}`);
    await box.until(() => box.goodbyes > 0);
    expect(box.goodbyeReasons[0]).toContain('a newer one began');
    expect(await statuses(newest)).toEqual([200, 200]);

    const link = await cluster.api('POST', `/titles/${id}/links`);
    const byLink = await open(other, new URL(link.hlsUrl).searchParams);
    await cluster.api('DELETE', `/titles/${id}/links/${link.id}`);
    await ends(byLink);

    await cluster.kill('redis');
    expect(await statuses(newest)).toEqual([200, 200]);
    expect(await statuses(oldest)).toEqual([403, 403]);
    const forged = await signViewerToken({ titles: [id] }, { key: Buffer.alloc(32) });
    for (const bad of [forged, await tokenOf('student-2', { exp: 1 })]) {
      expect(await statuses(master('', `token=${bad}`))).toEqual([403, 403]);
    }
    const during = `token=${await tokenOf('student-2')}`;
    const [first, next, apart] = [await open(one, during), await open(one, during), await open(other, during)];
    expect([await statusOf(one + first), await statusOf(other + apart)]).toEqual([403, 200]);
    const lastBox = await overRtsp(await tokenOf('student-1', { maxStreams: undefined }));
    await cluster.api('POST', '/ended-viewers', { viewer: 'student-1' });
    await Promise.all([ends(newest), lastBox.until(() => lastBox.goodbyes > 0)]);

    await cluster.revive();
    await until(
      'the count to hold again',
      async () => (await statusOf(other + apart)) === 200 && (await statusOf(one + next)) === 403,
    );
  });

  it('runs a rebuild and a scrub as jobs', async () => {
    for (const command of ['rebuild', 'scrub']) {
      expect(await spancast([command, '--server', cluster.url])).toMatchObject({ code: 0 });
    }
  });

  it("finishes a killed ingest worker's job on the other", async () => {
    const pictures = ['-f', 'lavfi', '-i', 'testsrc2=size=640x360:rate=25:duration=12'];
    const slow = await generate('slow.avi', pictures, '-c:v', 'mpeg4');
    const other = cluster.member(WORKERS[1]).pid;
    process.kill(other, 'SIGSTOP');
    const { id } = await cluster.upload(slow);
    await until('the job to start', async () => (await cluster.api('GET', `/titles/${id}`)).status === 'processing');
    await cluster.kill(WORKERS[0]);
    expect((await cluster.api('GET', `/titles/${id}`)).complete).toBe(false);
    process.kill(other, 'SIGCONT');
    expect(await cluster.settled(id)).toMatchObject({ status: 'ready' });
  });

  it('starts known titles and takes uploads with Redis, Kafka, session and admission down, even on a new gateway', async () => {
    await cluster.kill('redis', 'kafka', 'session', 'admission');
    expect(await frameHashes(title.hlsUrl)).toEqual(frames);

    const late = launchGateway();
    const { video } = await openHls(title.hlsUrl.replace(cluster.url, await addressOf(late)));
    expect(await statusOf(video.segments[0].url)).toBe(200);
    expect(await late.stop()).toBe(0);
    expect(await cluster.upload(clip, { name: 'during the outage.mp4' })).toMatchObject({ status: 'queued' });
  });

  it('lists every title and processes every upload after Redis and Kafka are wiped', async () => {
    const ids = (await cluster.titles()).map(({ id }) => id);
    await cluster.kill('gateway');
    for (const name of ['redis', 'kafka']) rmSync(join(cluster.data, name), { recursive: true });
    await cluster.revive();
    expect((await cluster.titles()).map(({ id }) => id)).toEqual(ids);
    for (const id of ids) expect(await cluster.settled(id)).toMatchObject({ status: 'ready' });
    expect(await frameHashes((await cluster.add(clip, { name: 'after.mp4' })).hlsUrl)).toEqual(frames);
  });

  it('stops every process on SIGTERM, having logged JSON with no secret in it', async () => {
    const members = cluster.members();
    expect(await cluster.stop()).toBe(0);
    expect(members.filter(({ pid }) => isAlive(pid))).toEqual([]);
    for (const { name, service } of members.filter(({ metricsPort }) => metricsPort)) {
      const lines = cluster.logs(name).trimEnd().split('\n');
      expect(lines.filter((line) => !line.startsWith('{') || /[?&]s=/.test(line))).toEqual([]);
      expect(lines.filter((line) => line.includes(ADMIN_TOKEN) || line.includes(SECRET))).toEqual([]);
      expect(lines.map((line) => JSON.parse(line))).toContainEqual(
        expect.objectContaining({ service, msg: 'Stopping' }),
      );
      expect(lines.filter((line) => /took too long|background task|stop cleanly/.test(line))).toEqual([]);
    }
  });
});
