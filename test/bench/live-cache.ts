// I/O saved by the running server, beside the simulator and the optimum on the very trace that was played.
//
// `spancast load` plays the SGC paper's busy workload over HTTP, sped up, against `spancast serve` with its usual
// read-ahead. The paper's proportions are kept: 8 viewers for each title and a cache of 4% of the library. Titles are
// sized so that the cache has 30 blocks of 32 KiB for each viewer. The first title's length of the run is warm-up.
//
// usage: npx tsx test/bench/live-cache.ts [TITLES=4] [SPEED=35] [SEED=1]
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { ffmpeg, makeClip } from '../support/clip.ts';
import { scratchFolder } from '../support/scratch.ts';
import { serve, spancast } from '../support/spancast.ts';

const [titles = 4, speed = 35, seed = 1] = process.argv.slice(2).map(Number);
const [TITLE_SECONDS, CLIP_SECONDS, KBPS] = [2400, 24, 655];
const RUN_TITLE_LENGTHS = 2.5;
const viewers = 8 * titles;

async function json(...args) {
  const { code, stdout, stderr } = await spancast([...args.flat().map(String), '--json']);
  if (code !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}

const [film, trace] = ['film.mp4', 'played.csv'].map((name) => join(scratchFolder(), name));
const clip = await makeClip({ seconds: CLIP_SECONDS, size: '64x36', kbps: KBPS, audio: false });
await ffmpeg(['-stream_loop', String(TITLE_SECONDS / CLIP_SECONDS - 1), '-i', clip, '-c', 'copy', film]);
const cacheBytes = Math.round(0.04 * titles * statSync(film).size);
const sizes = ['--cache', String(cacheBytes), '--block', '32KiB'];

const server = await serve([...sizes, '--period', '2']);
try {
  for (let title = 0; title < titles; title++) await server.add(film, { name: `${title}.mp4` });
  const live = await json(
    ['load', '--server', server.url, '--workload', 'paper-high', '--viewers', viewers, '--seed', seed],
    ['--speed', speed, '--duration', (RUN_TITLE_LENGTHS * TITLE_SECONDS) / speed, '--warmup', TITLE_SECONDS / speed],
    ['--save-trace', trace],
  );
  const { results } = await json('simulate', '--trace', trace, sizes, '--warmup', TITLE_SECONDS);
  const savedBy = (name) => results.find(({ policy }) => policy === name).saved;
  const percent = (share) => `${(100 * share).toFixed(1)}%`;
  const rows = [['The server', live.saved], ...results.map(({ policy, saved }) => [`Simulated \`${policy}\``, saved])];
  console.log('| | I/O saved | Of the optimum |\n| --- | --: | --: |');
  for (const [name, saved] of rows) console.log(`| ${name} | ${percent(saved)} | ${percent(saved / savedBy('opt'))} |`);
  const blocks = (cacheBytes / 32_768 / viewers).toFixed(0);
  console.log(`\n${titles} titles, ${viewers} viewers at ${speed}×, ${blocks} blocks for each viewer.`);
  console.log(`${live.refused} refused, ${live.stalls} stalls, ${live.failedRequests} failed requests.`);
  // Viewers who stall bunch up, which flatters any cache, and the saved trace is then not what was played.
  if (live.stalls > viewers) console.log('The machine did not keep up, so this run does not count. Lower SPEED.');
} finally {
  await server.stop();
}
