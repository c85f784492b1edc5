import { closeSync, fstatSync, openSync, readdirSync, readSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { expect } from 'vitest';
import { isAlive } from '../support/cluster.ts';
import { until } from '../support/until.ts';

const SIGNALS = { kill: 'SIGKILL', wipe: 'SIGKILL', restart: 'SIGTERM', freeze: 'SIGSTOP' };
const SHARD = /-\d+-\d+$/;
const MEAN_FLIP_GAP_BYTES = 60_000;
const SEGMENTS_AS_PROOF = 5;

/** Inflicts a round's faults, holds them, and returns once every process runs and the array is whole again. */
export async function playRound(cluster, traffic, { steps, ssdFault, holdMs, thawsLast }, random) {
  const { tally } = traffic;
  const hitBy = (...faults) => steps.filter(({ fault }) => faults.includes(fault)).map(({ name }) => name);
  const signal = (name, which) => process.kill(cluster.member(name).pid, which);

  await traffic.beginRound();
  if (ssdFault !== 'none') await harmSsds(cluster, ssdFault, random);
  const inflict = async (some) => {
    for (const { afterMs, fault, name } of some) {
      await pause(afterMs);
      if (fault === 'corrupt') await corrupt(cluster, name, random);
      else signal(name, SIGNALS[fault]);
    }
  };
  // On a busy machine a node may have been taken for hung, which is a fault too.
  await until('a healthy array', () => isHealthy(cluster));
  const failedBefore = tally.failed;
  await inflict(steps.slice(0, 2));
  await Promise.all([viewersGoOn(tally), traffic.editAndUpload()]);
  expect(tally.failed - failedBefore, 'requests that failed with only two nodes hit').toBe(0);
  await inflict(steps.slice(2));
  const hasGateway = steps.every(({ name }) => name !== 'gateway');
  await Promise.all([pause(holdMs), hasGateway && viewersGoOn(tally)]);

  const ended = hitBy('kill', 'wipe', 'restart');
  await until(`${ended} to end`, () => ended.every((name) => dead(cluster).includes(name)));
  expect(dead(cluster).sort(), 'the dead processes').toEqual(ended.sort());
  for (const name of hitBy('wipe')) rmSync(join(cluster.data, name), { recursive: true });
  if (thawsLast) await cluster.revive();
  for (const name of hitBy('freeze')) signal(name, 'SIGCONT');
  if (!thawsLast) await cluster.revive();

  await repair(cluster, traffic, hitBy('corrupt').length > 0 ? 'scrub' : 'rebuild');
}

export function viewersGoOn(tally, before = tally.segments) {
  return until('viewers to go on', () => tally.segments >= before + SEGMENTS_AS_PROOF);
}

export async function repair(cluster, traffic, job) {
  const { tally } = traffic;
  // A write that began before now may lack a shard, which no repair can see until that write has ended.
  await Promise.all([viewersGoOn(tally), traffic.endUploads()]);
  await until('the jobs to end', async () => (await cluster.total('ingest', 'spancast_ingest_running_jobs')) === 0);
  await until(`a ${job} to leave nothing undone`, async () => {
    const { problems, repairedUnits } = await runJob(cluster, job);
    tally.repairedUnits += repairedUnits;
    expect(problems).toEqual([]);
    return repairedUnits === 0 && (await isHealthy(cluster));
  });
}

export async function isHealthy(cluster) {
  return (await cluster.api('GET', '/storage')).state === 'healthy';
}

export function dead(cluster) {
  return cluster.members().flatMap(({ name, pid }) => (isAlive(pid) ? [] : name));
}

/** Runs a scrub or a rebuild, and returns its report. */
export async function runJob(cluster, job) {
  await cluster.api('POST', `/storage/${job}`);
  const { state, error, progress } = await until(`the ${job} to end`, async () => {
    const status = await cluster.api('GET', `/storage/${job}`);
    return ['done', 'failed'].includes(status.state) && status;
  });
  if (state === 'failed') throw new Error(`The ${job} failed: ${error}`);
  return progress;
}

/** Flips bytes all over a node's shards, and returns once an edge has read some of them. */
async function corrupt(cluster, node, random) {
  const noticed = () => cluster.total('media-edge', 'spancast_raid_damaged_chunks_total');
  const before = await noticed();
  const disk = join(cluster.data, node);
  for (const name of readdirSync(disk, { recursive: true })) if (SHARD.test(name)) flipBytes(join(disk, name), random);
  await until('an edge to meet the damage', async () => (await noticed()) > before);
}

/** Damages or removes every edge's SSD, and returns once one has noticed. Each makes its own again. */
async function harmSsds(cluster, fault, random) {
  const total = (series) => cluster.total('media-edge', `spancast_edge_ssd_${series}`);
  const edges = cluster.members().filter(({ service }) => service === 'media-edge');
  const folders = edges.map(({ name }) => join(cluster.data, name, 'spancast-ssd'));
  const noticed = () => total(`faults_total{kind="${fault === 'damage' ? 'damaged' : 'failed'}"}`);
  const [readBefore, before] = [await total('read_bytes_total'), await noticed()];
  await until('an SSD to be read', async () => (await total('read_bytes_total')) > readBefore);
  await until('an edge to notice the harm to its SSD', async () => {
    if ((await noticed()) > before) return true;
    for (const folder of folders) {
      if (fault === 'remove') rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
      else for (const name of ['blocks', 'index']) flipBytes(join(folder, name), random);
    }
    return false;
  });
}

function flipBytes(path, random) {
  let file;
  try {
    file = openSync(path, 'r+');
  } catch (error) {
    if (error.code === 'ENOENT') return;
    throw error;
  }
  const byte = Buffer.alloc(1);
  for (const at of random.arrivals(MEAN_FLIP_GAP_BYTES, fstatSync(file).size)) {
    readSync(file, byte, 0, 1, Math.floor(at));
    writeSync(file, Buffer.of(byte[0] ^ 0xff), 0, 1, Math.floor(at));
  }
  closeSync(file);
}
