// A long title that must be encoded, imported by one worker and then by two, each held to a core of its own (Linux only).
//
// The workers are `spancast run ingest` in a local cluster, whose other services share those cores. The time runs from
// the end of the upload until the title is complete. The first row is one worker that cannot split the title, since it
// is given the same pictures in FLV. In the last, the worker that holds the title's own job is killed half way.
//
//   npx tsx test/bench/split.ts [SECONDS]
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { metricAt } from '@spancast/telemetry/testing';
import { ffmpeg, frameHashes, generate } from '../support/clip.ts';
import { startCluster } from '../support/cluster.ts';
import { scratchFolder } from '../support/scratch.ts';
import { addressOf, BIN, launch } from '../support/spancast.ts';
import { until } from '../support/until.ts';

const SECONDS = Number(process.argv[2] ?? 720);
const LOOP_SECONDS = 20;
const PATIENCE_MS = 3_600_000;

const clip = await generate(
  'clip.mkv',
  ['-f', 'lavfi', '-i', `testsrc2=size=854x480:rate=25:duration=${LOOP_SECONDS}`],
  ['-c:v', 'libx264', '-preset', 'superfast', '-pix_fmt', 'yuv422p', '-g', '50'],
);
const [film, unsplittable] = ['film.mkv', 'film.flv'].map((name) => join(scratchFolder(), name));
await ffmpeg(
  ['-stream_loop', '-1', '-i', clip, '-f', 'lavfi', '-i', 'sine=sample_rate=48000', '-t', String(SECONDS)],
  ['-c:v', 'copy', '-c:a', 'libmp3lame', '-ac', '2', film],
);
await ffmpeg('-i', film, '-c', 'copy', unsplittable);

const cluster = await startCluster({ env: { SPANCAST_LADDER: '480,240' } });
const replicas = cluster.members().filter(({ service }) => service === 'ingest');
const settings = (name) => readFileSync(`/proc/${replicas[0].pid}/${name}`, 'utf8').split('\0').slice(0, -1);
const env = Object.fromEntries(settings('environ').map((line) => /(.*?)=(.*)/s.exec(line).slice(1)));
const args = settings('cmdline').slice(settings('cmdline').indexOf('run'));
await cluster.kill(...replicas.map(({ name }) => name));

async function startWorker(core) {
  const own = execFileSync('taskset', ['-cp', String(process.pid)], { encoding: 'utf8' })
    .trim()
    .split(' ')
    .at(-1);
  execFileSync('taskset', ['-cp', String(core), String(process.pid)]);
  const worker = launch([...args, '--port', '0'], { env, bin: BIN });
  execFileSync('taskset', ['-cp', own, String(process.pid)]);
  return Object.assign(worker, { url: await addressOf(worker) });
}

async function importWith(cores, file, kills = false) {
  const workers = [];
  for (const core of cores) workers.push(await startWorker(core));
  const { id } = await cluster.upload(file);
  const startedMs = performance.now();
  const title = async () => (await cluster.titles()).find((each) => each.id === id);
  if (kills) {
    await until('half of it', async () => (await title()).progress?.share >= 0.5, PATIENCE_MS);
    const running = workers.map(({ url }) => metricAt(url, 'spancast_ingest_running_jobs{job_kind="import"}'));
    await workers[(await Promise.all(running)).indexOf(1)].stop('SIGKILL');
    workers.push(await startWorker(cores[workers.findIndex(({ child }) => child.signalCode)]));
  }
  while (!(await title()).complete) await new Promise((resolve) => setTimeout(resolve, 250));
  const seconds = (performance.now() - startedMs) / 1000;
  await Promise.all(workers.map((worker) => worker.stop()));
  const { hlsUrl, renditions, warnings, error } = await title();
  if (error || warnings.length > 0) throw new Error([error, ...warnings].join(' '));
  const playlistOf = (track) => new URL(`${track}/index.m3u8`, hlsUrl).href;
  const packets = await ffmpeg('-i', playlistOf('v480'), '-i', playlistOf('a1'), '-c', 'copy', '-f', 'framecrc', '-');
  return {
    seconds,
    bits: renditions.reduce((sum, { bitsPerSecond }) => sum + bitsPerSecond, 0),
    frames: await frameHashes(playlistOf('v240')),
    packets,
  };
}

const whole = await importWith([0], unsplittable);
const one = await importWith([0], film);
const runs = {
  'One, not split': whole,
  One: one,
  Two: await importWith([0, 1], film),
  'Two, one killed and replaced': await importWith([0, 1], film, true),
};
console.log("| Workers | Time | To one | Size, to not split | Frames | Packets and times as one's |");
console.log('| --- | --: | --: | --: | --: | --- |');
for (const [name, { seconds, bits, frames, packets }] of Object.entries(runs)) {
  const isSame = packets === one.packets && frames.join() === one.frames.join();
  const ratios = [(seconds / one.seconds).toFixed(2), (bits / whole.bits).toFixed(3)];
  console.log(`| ${[name, `${seconds.toFixed(1)} s`, ...ratios, frames.length, isSame ? 'yes' : 'no'].join(' | ')} |`);
}
await cluster.stop();
