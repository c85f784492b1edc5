// What do misbehaving clients cost the viewers who are already watching?
//
// The built server has a pool of 32 blocks of 128 KiB. 100 HLS viewers play one film at four times normal speed, each at
// a place of its own, with 3 s of real time in their buffers. A second process repeats one strain of test/strain after
// another, each for a spell. Each figure is given beside the quiet spell of the same run. Resident memory seldom falls,
// so a row also shows what the rows above it have left.
//
// usage: npx tsx test/bench/strain.ts [SECONDS_FOR_EACH_SPELL] [VIEWERS]
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as pause } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { HttpClient } from '@spancast/load';
import * as http from '../strain/http-strains.ts';
import * as rtsp from '../strain/rtsp-strains.ts';
import { addTitles, targetOf, watch } from '../strain/stage.ts';
import { residentBytes } from '../support/process-usage.ts';
import { serve } from '../support/spancast.ts';

const [BLOCKS, BLOCK_BYTES] = [32, 131_072];
const BUFFER_SECONDS = 12;

async function holdOpen(sockets, untilMs) {
  await pause(untilMs - Date.now());
  for (const socket of sockets) socket.destroy();
  return { held: sockets.length };
}

const SPELLS = {
  Quiet: (_, untilMs) => holdOpen([], untilMs),
  'Slow readers, six for each block': (target) => http.slowReaders(target),
  'Pipelines, never read': async (target, untilMs) => holdOpen(await http.pipelines(target, BLOCKS / 2, 30), untilMs),
  'Abandoned connections': (target) => http.abandonments(target, 120),
  'Oversized requests': (target) => http.oversized(target, 500),
  'Unknown titles': (target) => http.unknownTitles(target, 1000),
  'Sessions, never used': (target) => http.idleSessions(target, 1000),
  'Sessions, one segment each': (target) => http.briefSessions(target, 500),
  'RTSP sessions': (target) => rtsp.rtspSessions(target, 500),
  'RTSP connections, abandoned': (target) => rtsp.rtspAbandonments(target, 200),
  'RTSP pipelines, never read': async (target, untilMs) => holdOpen(await rtsp.rtspPipelines(target, 8), untilMs),
  'RTSP viewers who stop reading': async (target, untilMs) =>
    holdOpen(
      (await rtsp.stoppedViewers(target, BLOCKS)).map(({ socket }) => socket),
      untilMs,
    ),
};

/** In a process of its own, so that its work does not delay the viewers' clocks. */
async function strain({ name, target, untilMs }) {
  let attempts = 0;
  while (Date.now() < untilMs) {
    for (const count of Object.values(await SPELLS[name](target, untilMs))) attempts += count;
  }
  process.send(attempts);
}

async function measure(seconds = 6, viewers = 100) {
  const pool = ['--cache', `${BLOCKS * BLOCK_BYTES}B`, '--block', `${BLOCK_BYTES}B`];
  const server = await serve([...pool, '--storage-bandwidth', '100GiB/s']);
  await addTitles(server);
  const target = await targetOf(server, BLOCKS, BLOCK_BYTES);
  const strainer = fork(fileURLToPath(import.meta.url));
  const exited = once(strainer, 'exit');
  await once(strainer, 'message');
  let waitsMs = [];
  const connect = () => {
    const client = new HttpClient();
    const timed = (reply) => (waitsMs.push(reply.firstByteMs), reply);
    return { get: (...args) => client.get(...args).then(timed), close: () => client.close() };
  };
  const load = watch(target, viewers, { bufferSeconds: BUFFER_SECONDS, connect });
  await pause(1000 * seconds);

  console.log('| Strain | Attempts | Stalls | Failed requests | First byte p99 | × quiet | Peak memory | × quiet |');
  console.log('| --- | --: | --: | --: | --: | --: | --: | --: |');
  let quiet;
  for (const name of Object.keys(SPELLS)) {
    const before = load.reportSoFar();
    let peakBytes = 0;
    const sampling = setInterval(() => (peakBytes = Math.max(peakBytes, residentBytes(server.pid))), 50);
    waitsMs = [];
    strainer.send({ name, target, untilMs: Date.now() + 1000 * seconds });
    const [attempts] = await Promise.race([once(strainer, 'message'), exited]);
    if (strainer.exitCode !== null) throw new Error(`The strain "${name}" failed.`);
    const p99Ms = waitsMs.sort((a, b) => a - b)[Math.floor(0.99 * waitsMs.length)];
    // A stall is counted when it ends.
    await pause(1000);
    clearInterval(sampling);
    const { stalls, failedRequests } = load.reportSoFar();
    quiet ??= { p99Ms, peakBytes };
    const counts = [attempts, stalls - before.stalls, failedRequests - before.failedRequests];
    const wait = [`${p99Ms.toFixed(1)} ms`, (p99Ms / quiet.p99Ms).toFixed(1)];
    const memory = [`${Math.round(peakBytes / 2 ** 20)} MiB`, (peakBytes / quiet.peakBytes).toFixed(2)];
    console.log(`| ${[name, ...counts, ...wait, ...memory].join(' | ')} |`);
  }
  load.stop();
  strainer.kill();
  await Promise.all([load.finished, server.stop()]);
}

if (process.send) process.on('message', strain).send('ready');
else await measure(...process.argv.slice(2).map(Number));
