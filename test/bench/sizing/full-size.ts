import { setTimeout as pause } from 'node:timers/promises';
import { STREAM_EVENTS } from '@spancast/allocation';
import { KafkaBus } from '@spancast/bus/kafka';
import { every, systemClock as clock, VirtualClock } from '@spancast/clock';
import { DEMAND } from '@spancast/edge';
import { keepAnnounced, keepFresh, listEdges } from '@spancast/gate';
import { AdmissionClient } from '@spancast/remote';
import { RedisState } from '@spancast/session-state/redis';
import { residentBytes } from '../../support/process-usage.ts';
import { CLUSTER_SECRET } from '../../support/storage-nodes.ts';
import { ASSUMED } from './assumptions.ts';
import { Audience } from './audience.ts';
import { growth } from './meters.ts';

const [SETTLE_PERIODS, WINDOW_PERIODS] = [2.5, 2];
const RUSH_SECONDS = 5;
const TICK_MS = 10;
const LISTINGS = 10;

/** Calls `act` at a steady rate, whether or not earlier calls have ended. What is over half a second late is left out. */
function atRate(perSecond, act) {
  let dueMs = clock.nowMs();
  return every(clock, TICK_MS, () => {
    const nowMs = clock.nowMs();
    for (dueMs = Math.max(dueMs, nowMs - 500); dueMs < nowMs; dueMs += 1000 / perSecond) act();
  });
}

function summarize(starts) {
  const waitsMs = starts.map(({ waitMs }) => waitMs).sort((a, b) => a - b);
  const [p50, p99] = [0.5, 0.99].map((share) => waitsMs[Math.floor(share * waitsMs.length)]);
  const shareNot = (what) => starts.filter((start) => !start[what]).length / starts.length;
  return { p50, p99, unchecked: shareNot('checked'), refused: shareNot('admitted') };
}

/** Gives a way to start viewers at a rate while some work is done. Each who is admitted takes the place of another. */
export function starter(admission, audience) {
  const start = async () => {
    const [viewer, askedMs] = [audience.newViewer(), clock.nowMs()];
    const { sessionId, titleId, tracks } = viewer;
    const { admitted, edgeId } = await admission.admit({ sessionId, titleId, tracks, positionSeconds: 0 });
    if (admitted) {
      audience.interrupt(true);
      audience.arrive(viewer, edgeId);
    }
    return { waitMs: clock.nowMs() - askedMs, admitted, checked: !admitted || edgeId !== undefined };
  };
  return async (perSecond, work) => {
    const [starts, sinceMs] = [[], clock.nowMs()];
    const timer = atRate(perSecond, () => starts.push(start()));
    const result = await work();
    timer.cancel();
    const startsPerSecond = (1000 * starts.length) / (clock.nowMs() - sinceMs);
    return { ...result, startsPerSecond, ...summarize(await Promise.all(starts)) };
  };
}

export function heartbeats(reporting, audience, edge) {
  const idle = { storageReadBytes: () => 0, capacityBytesPerSecond: () => undefined };
  return [
    keepAnnounced(reporting, { id: edge.id, cacheBytes: ASSUMED.edgeCacheBytes, ...idle }),
    keepFresh(reporting, DEMAND, edge.id, () => audience.demand(edge)),
  ];
}

/** What one listing costs Redis. On a clock that stands still each edge reports once, so Redis does little else. */
async function measureListings(meters, { state, log }, audience) {
  for (const edge of audience.edges) heartbeats({ state, log, clock: new VirtualClock() }, audience, edge);
  await state.list(DEMAND);
  const costOf = (list) => {
    const repeat = async () => {
      for (let count = 0; count < LISTINGS; count++) await list();
    };
    return growth(meters.readRedis, repeat, LISTINGS);
  };
  return { edgeListing: await costOf(() => listEdges(state)), demandListing: await costOf(() => state.list(DEMAND)) };
}

/** Gives the cluster's own `session`, `admission`, Redis and Kafka all that the whole audience's edges would send. */
export async function measureFullSize(cluster, meters, telemetry, edgeCount) {
  const { viewers, visitSeconds, secondsBetweenSeeks, rushSeconds, periodSeconds } = ASSUMED;
  const audience = new Audience(edgeCount);
  const state = new RedisState(meters.redisUrl, telemetry.log);
  const bus = new KafkaBus({ brokers: meters.brokers, prefix: 'spancast' }, telemetry);
  const url = `http://127.0.0.1:${cluster.member('admission').port}`;
  const admission = new AdmissionClient({ url, clusterSecret: CLUSTER_SECRET, clock, telemetry });

  const reporting = { state, clock, log: telemetry.log };
  const listings = await measureListings(meters, reporting, audience);
  const [services, timers] = [[admission], []];
  for (const [place, edge] of audience.edges.entries()) {
    services.push(...heartbeats(reporting, audience, edge));
    let second = place;
    const report = () => {
      for (const events of audience.events(edge, second++ % periodSeconds === 0)) bus.publish(STREAM_EVENTS, events);
    };
    timers.push(every(clock, 1000, report));
    await pause(1000 / edgeCount);
  }

  const starting = starter(admission, audience);
  timers.push(atRate(viewers / secondsBetweenSeeks, () => audience.interrupt(false)));

  await starting(viewers / visitSeconds, () => pause(1000 * SETTLE_PERIODS * periodSeconds));
  const steady = await starting(viewers / visitSeconds, () => meters.ratesOver(WINDOW_PERIODS * periodSeconds));
  const followed = await cluster.metric('session', 'spancast_session_viewers');
  const rush = await starting(viewers / rushSeconds, () => pause(1000 * RUSH_SECONDS));

  for (const timer of timers) timer.cancel();

  const [dropped, peakBytes] = [{}, {}];
  for (const name of ['session', 'admission', 'redis'])
    peakBytes[name] = residentBytes(cluster.member(name).pid, 'peak');
  for (const [name, topic] of Object.entries({ session: 'period-summaries', admission: 'plans' })) {
    dropped[name] = await cluster.metric(name, `spancast_bus_messages_total{topic="${topic}",outcome="dropped"`);
  }
  await Promise.all(services.map((service) => service.stop()));
  await Promise.all([bus.close(), state.close()]);
  return { edgeCount, steady, rush, followed, dropped, peakBytes, ...listings };
}
