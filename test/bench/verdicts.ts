// What does a verdict cost, at any audience?
//
// For each row a new `spancast run admission` starts on a real Redis. The benchmark stands in for the edges, which report
// the audience each second with limits that are never reached, and for the gateways, which ask over HTTP at the rate of
// the sizing benchmark's rush. A verdict's cost is the CPU time that the process takes beyond what it took with nobody
// asking, over the verdicts. In the last row the storage is full. There is no video, no Kafka and no planning.
//
// usage: npx tsx test/bench/verdicts.ts [VIEWERS…]
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as pause } from 'node:timers/promises';
import { systemClock as clock } from '@spancast/clock';
import { AdmissionClient } from '@spancast/remote';
import { RedisState } from '@spancast/session-state/redis';
import { startTelemetry } from '@spancast/telemetry';
import { metricIn } from '@spancast/telemetry/testing';
import { startRedis } from '@spancast/test-tools';
import { percent, table, whole } from '../support/docs-page.ts';
import { addressOf, launch, stopAll } from '../support/spancast.ts';
import { CLUSTER_SECRET, storageNode } from '../support/storage-nodes.ts';
import { ASSUMED } from './sizing/assumptions.ts';
import { Audience } from './sizing/audience.ts';
import { heartbeats, starter } from './sizing/full-size.ts';
import { growth } from './sizing/meters.ts';

const VIEWERS_AT_AN_EDGE = 930;
const SECONDS = { settle: 1.5, idle: 3, warm: 7, window: 5 };
const RUSH_PER_SECOND = ASSUMED.viewers / ASSUMED.rushSeconds;

const audiences = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [1000, 10_000, ASSUMED.viewers];
const telemetry = await startTelemetry({ service: 'bench', logLevel: 'error', logFormat: 'text', traceSample: 0 });
const noKafka = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
const [node] = await Promise.all([storageNode(1), once(noKafka, 'listening')]);

async function measure(viewers, isFull) {
  const redis = await startRedis();
  const storageBytesPerSecond = ASSUMED.bytesPerSecond * (isFull ? viewers / 2 : 100 * ASSUMED.viewers);
  const env = {
    SPANCAST_CLUSTER_SECRET: CLUSTER_SECRET,
    SPANCAST_REDIS: redis.url,
    SPANCAST_KAFKA: `127.0.0.1:${noKafka.address().port}`,
    SPANCAST_STORAGE: node.url,
    SPANCAST_STORAGE_BANDWIDTH: `${storageBytesPerSecond}B/s`,
  };
  const gate = launch(['run', 'admission', '--port', '0', '--raid', '0', '--period', '3600'], { env });
  const state = new RedisState(redis.url, telemetry.log);
  const services = [gate];
  try {
    const url = await addressOf(gate);
    const audience = new Audience(Math.ceil(viewers / VIEWERS_AT_AN_EDGE), viewers);
    const admission = new AdmissionClient({ url, clusterSecret: CLUSTER_SECRET, clock, telemetry });
    services.push(
      admission,
      ...audience.edges.flatMap((edge) => heartbeats({ ...telemetry, state, clock }, audience, edge)),
    );
    const read = async () => {
      const text = await (await fetch(`${url}/metrics`)).text();
      const count = (outcome) => metricIn(text, `spancast_admission_verdicts_total{outcome="${outcome}"`);
      return { cores: metricIn(text, 'process_cpu_seconds_total'), verdicts: count('admitted') + count('refused') };
    };
    const coresOver = (seconds) => growth(read, () => pause(1000 * seconds));
    const starting = starter(admission, audience);

    await pause(1000 * SECONDS.settle);
    const idle = await coresOver(SECONDS.idle);
    await starting(RUSH_PER_SECOND, () => pause(1000 * SECONDS.warm));
    const rush = await starting(RUSH_PER_SECOND, () => coresOver(SECONDS.window));
    return [
      `${whole(viewers)}${isFull ? ', storage full' : ''}`,
      audience.edges.length,
      idle.cores.toFixed(3),
      whole(rush.verdicts),
      `${whole((1e6 * (rush.cores - idle.cores)) / rush.verdicts)} µs`,
      rush.cores.toFixed(2),
      `${whole(rush.p99)} ms`,
      percent(rush.refused, 0),
      percent(rush.unchecked, 1),
    ];
  } finally {
    await Promise.all(services.map((service) => service.stop()));
    await state.close();
    await redis.stop();
  }
}

try {
  const rows = [];
  for (const viewers of audiences) rows.push(await measure(viewers, false));
  rows.push(await measure(audiences.at(-1), true));
  const costs = ['Cores with nobody asking', 'Verdicts a second', 'CPU for each', 'Cores in the rush'];
  console.log(table(['Viewers', 'Edges', ...costs, '99th percentile', 'Refused', 'Unchecked'], rows));
} finally {
  noKafka.close();
  await stopAll();
}
