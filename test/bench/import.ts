// Importing a file that needs no transcoding, beside the least that any packager must do.
//
// Each input is a 20-second H.264 and AAC clip, looped to length. The baseline is `ffmpeg -c copy` to a new MP4, then
// a copy of that with fsync. The import is timed on a fresh `spancast serve --ladder source`, by polling its API: for
// a watched file from when its title appears, and for an upload from when the upload is acknowledged, until the title
// is ready. The source is in the page cache for both. Times are the median of three runs, taken in turn. Memory is
// how far the server's peak resident size rose above what it was before the import (Linux only); FFmpeg is not in it.
//
// A virtual machine may hand memory that has been free for two seconds back to its host, and then writes to the page
// cache ten times more slowly. So just before either side starts, as much memory as it will fill is used and freed.
//
//   npx tsx test/bench/import.ts [SCALE]
import { closeSync, copyFileSync, createReadStream, fsyncSync, linkSync, openSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { formatDuration, formatSize } from '@spancast/units';
import { ffmpeg, makeClip } from '../support/clip.ts';
import { residentBytes } from '../support/process-usage.ts';
import { scratchFolder } from '../support/scratch.ts';
import { ADMIN_TOKEN, serve } from '../support/spancast.ts';
import { until } from '../support/until.ts';

const SCALE = Number(process.argv[2] ?? 1);
const RUNS = SCALE < 1 ? 1 : 3;
const CLIP_SECONDS = 20;
const INPUTS = [
  { kbps: 8000, seconds: 260, ways: ['folder'] },
  { kbps: 8000, seconds: 1040, ways: ['folder', 'upload'] },
  { kbps: 100, seconds: 7 * 3600, ways: ['folder'] },
];

async function secondsFor(work) {
  const startedMs = performance.now();
  await work();
  return (performance.now() - startedMs) / 1000;
}

/** Fills memory, and returns a way to free it. */
function ballast(file) {
  const folder = scratchFolder();
  for (const name of ['a', 'b']) copyFileSync(file, join(folder, name));
  return () => rmSync(folder, { recursive: true });
}

async function upload(server, file, beforeEnd) {
  async function* body() {
    yield* createReadStream(file, { highWaterMark: 2 ** 20 });
    beforeEnd();
  }
  const headers = { authorization: `Bearer ${ADMIN_TOKEN}` };
  await fetch(`${server.url}/api/v1/titles?name=film.mp4`, { method: 'POST', headers, body: body(), duplex: 'half' });
}

async function baseline(file) {
  const folder = scratchFolder();
  ballast(file)();
  const seconds = await secondsFor(async () => {
    await ffmpeg('-i', file, '-c', 'copy', join(folder, 'remuxed.mp4'));
    copyFileSync(join(folder, 'remuxed.mp4'), join(folder, 'stored.mp4'));
    const descriptor = openSync(join(folder, 'stored.mp4'), 'r+');
    fsyncSync(descriptor);
    closeSync(descriptor);
  });
  rmSync(folder, { recursive: true });
  return seconds;
}

async function importOnce(file, way) {
  const folder = scratchFolder();
  const server = await serve([folder]);
  const peakBytes = () => residentBytes(server.pid, 'peak');
  const beforeBytes = peakBytes();
  const free = ballast(file);
  if (way === 'folder') {
    linkSync(file, join(folder, 'film.mp4'));
    free();
  } else await upload(server, file, free);
  const title = async () => (await server.titles())[0];
  await until('a title', title);
  const seconds = await secondsFor(() => until('the import', async () => /ready|failed/.test((await title()).status)));
  const [{ error }, grownBytes] = [await title(), peakBytes() - beforeBytes];
  await server.stop();
  rmSync(server.data, { recursive: true });
  if (error) throw new Error(error);
  return { seconds, grownBytes };
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

console.log('| Input | From | Copy and sync | Import | Ratio | Memory added |\n| --- | --- | --: | --: | --: | --: |');
for (const { kbps, seconds, ways } of INPUTS) {
  const loops = Math.ceil((seconds * SCALE) / CLIP_SECONDS);
  const file = join(scratchFolder(), 'film.mp4');
  await ffmpeg(
    '-stream_loop',
    String(loops - 1),
    '-i',
    await makeClip({ seconds: CLIP_SECONDS, kbps }),
    '-c',
    'copy',
    file,
  );
  const input = `${formatSize(statSync(file).size)}, ${formatDuration(loops * CLIP_SECONDS)}`;
  for (const way of ways) {
    const runs = [];
    while (runs.length < RUNS) runs.push({ base: await baseline(file), ...(await importOnce(file, way)) });
    const [base, own, grown] = ['base', 'seconds', 'grownBytes'].map((field) => median(runs.map((run) => run[field])));
    const cells = [
      input,
      way,
      `${base.toFixed(2)} s`,
      `${own.toFixed(2)} s`,
      (own / base).toFixed(2),
      formatSize(grown),
    ];
    console.log(`| ${cells.join(' | ')} |`);
  }
  rmSync(file);
}
