// Prints how long each loss held up plans and imports. FAILOVER_SIGNAL=SIGSTOP freezes the servers instead.
import { execFileSync } from 'node:child_process';
import { setTimeout as pause } from 'node:timers/promises';
import { KafkaBus } from '@spancast/bus/kafka';
import { startTelemetry } from '@spancast/telemetry';
import { lacks } from '@spancast/test-tools';
import kafkajs from 'kafkajs';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { auditTitles } from '../faults/audit.ts';
import { learnFilm, makeNoise } from '../faults/films.ts';
import { Traffic } from '../faults/traffic.ts';
import { startCluster } from '../support/cluster.ts';
import { until } from '../support/until.ts';

const MAX_DELAY_SECONDS = 30;
const SIGNAL = process.env.FAILOVER_SIGNAL ?? 'SIGKILL';
const NUMBERS = { name: 'numbers', version: 1, schema: z.int(), key: String };
const EDGES = ['media-edge-1', 'media-edge-2'];

describe.skipIf(lacks('ffmpeg', 'redis-server', 'kafka'))('a replicated cluster under load', () => {
  let cluster, traffic, titles, clip, brokers, bus, usualImportSeconds;
  const delays = {};

  beforeAll(async () => {
    const clips = Promise.all([makeNoise(20, 1), makeNoise(3, 2)]);
    const env = { SPANCAST_PERIOD: '1', SPANCAST_STORAGE_BANDWIDTH: '100GiB/s' };
    cluster = await startCluster({ args: ['--replicated', '--node-count', '2'], env });
    titles = await Promise.all((await clips).map((each) => learnFilm(cluster, each)));
    [, clip] = await clips;
    traffic = new Traffic(cluster, titles, [titles[1].film], 1);
    brokers = named('kafka').map(({ port }) => `127.0.0.1:${port}`);
    const telemetry = await startTelemetry({ service: 'test', logLevel: 'silent', logFormat: 'json', traceSample: 0 });
    bus = new KafkaBus({ brokers, prefix: 'test' }, telemetry);
    await plansFlow();
    usualImportSeconds = await secondsToImport([await upload()]);
  });

  afterAll(async () => {
    console.table(delays);
    console.info(`With no fault, the imports took ${usualImportSeconds} s.`);
    await Promise.all([traffic?.stop(), bus?.close()]);
    await cluster?.stop();
  });

  const named = (service) => cluster.members().filter((member) => member.service === service);
  const redis = ({ port }, ...args) => execFileSync('redis-cli', ['-p', port, ...args], { encoding: 'utf8' });
  const planAges = () => Promise.all(EDGES.map((name) => cluster.metric(name, 'spancast_edge_plan_age_seconds')));

  /** Returns once each edge has a plan that was made from now on, with the greatest age that one reached till then. */
  async function plansFlow(longest = 0) {
    const fromMs = Date.now();
    await until('a new plan at each edge', async () => {
      const sinceSeconds = (Date.now() - fromMs) / 1000;
      const ages = await planAges();
      longest = Math.max(longest, ...ages);
      await pause(200);
      return ages.every((age) => age > 0 && age < sinceSeconds);
    });
    return longest;
  }

  async function upload() {
    const { id } = await cluster.upload(clip);
    titles.push({ id, film: titles[1].film });
    return id;
  }

  /** How long it takes to finish those imports and one more. */
  async function secondsToImport(ids) {
    const fromMs = Date.now();
    await Promise.all([...ids, await upload()].map(cluster.settled));
    return (Date.now() - fromMs) / 1000;
  }

  /** Hits a server with one import under way and another to come, and brings it back once `isReplaced`. */
  async function lose(name, isReplaced, { label = name, ids = [] } = {}) {
    const { pid } = cluster.member(name);
    const failedBefore = traffic.tally.failed;
    const early = ids.length > 0 ? ids : [await upload()];
    process.kill(pid, SIGNAL);
    const plans = async () => {
      await until(`${name} to be replaced`, isReplaced);
      return plansFlow(await plansFlow());
    };
    // Also while the server is being replaced, since plans may stop and start again in that time.
    let planSeconds = 0;
    const watch = setInterval(async () => (planSeconds = Math.max(planSeconds, ...(await planAges()))), 250);
    const [seconds, lastSeconds] = await Promise.all([secondsToImport(early), plans()]).finally(() =>
      clearInterval(watch),
    );
    delays[label] = { planSeconds: Math.max(planSeconds, lastSeconds), importSeconds: seconds - usualImportSeconds };
    if (SIGNAL === 'SIGSTOP') process.kill(pid, 'SIGCONT');
    else await cluster.revive();
    expect
      .soft(Math.max(...Object.values(delays[label])), `the delay without ${label}`)
      .toBeLessThan(MAX_DELAY_SECONDS);
    expect.soft(traffic.tally.failed - failedBefore, 'failed requests').toBe(0);
  }

  it('outlasts the Redis primary, and the jobs that its replicas never got', async () => {
    const [sentinel] = named('sentinel');
    const primaryPort = () => Number(redis(sentinel, 'sentinel', 'get-master-addr-by-name', 'spancast').split('\n')[1]);
    const primary = named('redis').find(({ port }) => port === primaryPort());
    await until('two replicas', () => redis(primary, 'info', 'replication').match(/state=online/g).length === 2);
    redis(primary, 'set', 'kept', 'yes');
    const replicas = named('redis').filter(({ name }) => name !== primary.name);
    await until('the replicas to follow', () => replicas.every((replica) => redis(replica, 'get', 'kept').trim()));

    // The replicas cannot sign in again, and so miss the next import's job.
    for (const replica of replicas) redis(replica, 'config', 'set', 'masteruser', 'nobody', 'masterauth', 'wrong');
    redis(primary, 'client', 'kill', 'type', 'replica');
    const id = await upload();
    await until('its job', () => redis(primary, 'keys', `*job-${id}`).trim());
    for (const replica of replicas) expect(redis(replica, 'keys', `*job-${id}`).trim()).toBe('');
    const mend = () =>
      replicas.forEach((replica) => redis(replica, 'config', 'set', 'masteruser', '', 'masterauth', ''));
    await lose(primary.name, () => (mend(), primaryPort() !== primary.port), { label: 'the Redis primary', ids: [id] });
    await until('it to return as a replica', () => redis(primary, 'get', 'kept').trim() === 'yes');
  });

  it('outlasts each Kafka broker, loses no message, and mends a topic that has one replica', async () => {
    const withAdmin = async (work, seeds = brokers) => {
      const settings = {
        brokers: seeds,
        logLevel: kafkajs.logLevel.NOTHING,
        requestTimeout: 5000,
        retry: { retries: 0 },
      };
      const admin = new kafkajs.Kafka(settings).admin();
      await admin.connect();
      return work(admin).finally(() => admin.disconnect());
    };
    const inSync = async (count, seeds) => {
      await pause(500);
      const { topics } = await withAdmin((admin) => admin.fetchTopicMetadata(), seeds);
      return topics.every(({ partitions }) => partitions.every(({ isr }) => isr.length === count));
    };
    const topics = [{ topic: 'test.numbers', numPartitions: 3, replicationFactor: 1 }];
    await withAdmin((admin) => admin.createTopics({ waitForLeaders: false, topics }));
    const heard = [undefined, 'group'].map((group) => {
      const numbers = new Set();
      bus.subscribe(NUMBERS, (number) => numbers.add(number), group);
      return numbers;
    });
    await until('both readers', () => (bus.publish(NUMBERS, -1), heard.every((numbers) => numbers.has(-1))));
    let sent = 0;
    const sending = setInterval(() => bus.publish(NUMBERS, sent++), 20);
    onTestFinished(() => clearInterval(sending));

    // A role moves only when its holder is lost, so this also takes the controller, and the groups' coordinator.
    for (const [at, { name }] of named('kafka').entries()) {
      await until('three replicas of every partition', () => inSync(3));
      await lose(name, () => inSync(2, brokers.toSpliced(at, 1)));
    }
    clearInterval(sending);
    await expect.poll(() => heard.map(({ size }) => size - 1)).toEqual([sent, sent]);
  }, 600_000);

  it('has lost no title, and served no wrong byte', async () => {
    await traffic.stop();
    expect(traffic.wrongs).toEqual([]);
    expect(traffic.tally.segments).toBeGreaterThan(0);
    await auditTitles(cluster, titles);
  });
});
