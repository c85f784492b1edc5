import { PLANS, STREAM_EVENTS } from '@spancast/allocation';
import { KafkaBus } from '@spancast/bus/kafka';
import { systemClock as clock } from '@spancast/clock';
import { DEMAND } from '@spancast/edge';
import { trackOf } from '@spancast/edge/testing';
import { keepAnnounced, keepFresh } from '@spancast/gate';
import { AdmissionClient } from '@spancast/remote';
import { RedisState } from '@spancast/session-state/redis';
import { startTelemetry } from '@spancast/telemetry';
import { metricAt } from '@spancast/telemetry/testing';
import { lacks, startKafka, startRedis } from '@spancast/test-tools';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { firstReleaseBin } from './support/first-release.ts';
import { addressOf, BIN, launch } from './support/spancast.ts';
import { CLUSTER_SECRET, storageNode } from './support/storage-nodes.ts';
import { until } from './support/until.ts';

const RATE = 1e6;
const NOBODY = { viewers: 0, storageBytesPerSecond: 0, bridgeBytes: 0, usualPace: 1 };
const NOTHING = { arrivals: [], titles: [], wholeTracks: [], bridgeableTracks: [] };

// The test stands in for the one edge, and for the gateways.
describe.skipIf(lacks('redis-server', 'kafka'))('`session` and `admission` beside those of release 0.1', () => {
  const closers = [];
  let released, env, bus, telemetry, plan;

  beforeAll(async () => {
    released = await firstReleaseBin();
    const [redis, kafka, node] = await Promise.all([startRedis(), startKafka(), storageNode(1, { bin: released })]);
    telemetry = await startTelemetry({ service: 'test', logLevel: 'silent', logFormat: 'json', traceSample: 0 });
    bus = new KafkaBus({ brokers: [kafka.url], prefix: 'spancast' }, telemetry);
    bus.subscribe(PLANS, (latest) => (plan = latest));
    const reporting = { state: new RedisState(redis.url, telemetry.log), clock, log: telemetry.log };
    const idle = { storageReadBytes: () => 0, capacityBytesPerSecond: () => undefined };
    const heartbeats = [
      keepAnnounced(reporting, { id: 'e', cacheBytes: 1e12, ...idle }),
      keepFresh(reporting, DEMAND, 'e', () => ({ ...NOBODY, ...NOTHING })),
    ];
    closers.push(
      ...heartbeats.map((each) => () => each.stop()),
      () => bus.close(),
      () => reporting.state.close(),
    );
    closers.push(() => Promise.all([redis.stop(), kafka.stop()]));
    env = {
      SPANCAST_CLUSTER_SECRET: CLUSTER_SECRET,
      SPANCAST_REDIS: redis.url,
      SPANCAST_KAFKA: kafka.url,
      SPANCAST_STORAGE: node.url,
      SPANCAST_RAID: '0',
      SPANCAST_STORAGE_BANDWIDTH: `${1000.5 * RATE}B/s`,
      SPANCAST_PERIOD: '0.5',
    };
  });
  afterAll(async () => {
    for (const close of closers) await close();
  });

  async function run(service, bin) {
    const launched = launch(['run', service, '--port', '0'], { env, bin });
    return Object.assign(launched, { url: await addressOf(launched) });
  }

  it('keep what is learned through each step of an upgrade and of a rollback', async () => {
    const [running, watched] = [{}, []];
    let stretches = 0;
    /** Replaces services, and plays a new title until it is planned. All the earlier ones must be planned still. */
    const step = async (bins) => {
      await Promise.all(
        Object.entries(bins).map(async ([service, bin]) => {
          await running[service]?.stop();
          running[service] = await run(service, bin);
        }),
      );
      const titleId = `title-${watched.length}`;
      const planned = () => plan?.tracks.map(({ track }) => track.titleId).sort() ?? [];
      const play = () => {
        const [id, track] = [`${stretches++}`, trackOf(titleId)];
        const played = { startWallMs: Date.now(), fromSeconds: 0, positionSeconds: 60, pace: 1, ended: true };
        bus.publish(STREAM_EVENTS, {
          edgeId: 'e',
          titleId,
          stretches: [{ stretchId: id, sessionId: id, track, ...played }],
        });
      };
      await until(`a plan for ${titleId}`, () => (play(), planned().includes(titleId)), 120_000);
      watched.push(titleId);
      expect(planned()).toEqual(watched);
    };

    await step({ session: released, admission: released });
    await step({ admission: BIN });
    await step({ session: BIN });
    await step({ admission: BIN });
    const summariesRead = 'spancast_bus_messages_total{topic="period-summaries",outcome="received"';
    await until('`session` to read the summaries', () => metricAt(running.session.url, summariesRead));
    await running.session.stop();
    await step({ session: BIN, admission: released });
    await step({ session: released, admission: BIN });
    await Promise.all(Object.values(running).map((each) => each.stop()));
  });

  it('hand out no bandwidth twice', async () => {
    const gates = await Promise.all([run('admission', released), run('admission', BIN)]);
    const clients = gates.map(
      ({ url }) => new AdmissionClient({ url, clusterSecret: CLUSTER_SECRET, clock, telemetry }),
    );
    closers.unshift(...[...clients, ...gates].map((each) => () => each.stop()));
    for (const { url } of gates)
      await until('the reports', () => metricAt(url, 'spancast_admission_usable_bytes_per_second'));
    const ask = (_, n) =>
      clients[n % 2].admit({
        sessionId: `s${n}`,
        titleId: `t${n}`,
        tracks: [trackOf(`t${n}`, 50 * RATE)],
        positionSeconds: 0,
      });
    const priced = (await Promise.all(Array.from({ length: 60 }, ask))).filter((verdict) => verdict.priced);
    expect(priced.length).toBeGreaterThan(0);
    expect(priced.length).toBeLessThanOrEqual(18);
  });
});
