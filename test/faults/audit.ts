import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';
import { until } from '../support/until.ts';
import { countDescriptors } from './descriptors.ts';
import { dead, runJob } from './faults.ts';
import { download } from './films.ts';

/** How many more descriptors of each kind a process may have than it had before the faults. */
const SLACK = { files: 2, redis: 2, kafka: 2, pooled: 4, orphaned: 0 };
/** What the pools may hold of connections that have yet to time out. */
const WARM_POOLS = 64;
const PATIENCE_MS = 240_000;

/** Series that rise while there is work, and are zero when there is none. */
const SESSIONS = [
  ['media-edge', 'spancast_edge_viewers'],
  ['session', 'spancast_session_viewers'],
  ['rtsp-gateway', 'spancast_rtsp_sessions'],
];
const WORK = [
  ['media-edge', 'spancast_edge_blocks{state="hot"'],
  ['media-edge', 'spancast_edge_blocks{state="reserved"'],
  ['media-edge', 'spancast_edge_bridges'],
  ['ingest', 'spancast_ingest_running_jobs'],
  ['ingest', 'spancast_ingest_pending_titles'],
];

/** Call while viewers watch: a part that had stopped counting them would pass for one with no leak. */
export async function auditRecovery(cluster) {
  for (const [service, series] of SESSIONS) await until(`${series} to rise`, () => cluster.total(service, series));
  await until('both edges', async () => (await cluster.metric('gateway', 'spancast_edges_up')) === 2);
}

/** Every title that was acknowledged is listed, lacks nothing, and is served as its clip's known bytes. */
export async function auditTitles(cluster, titles) {
  const areOver = async () => (await cluster.titles()).every(({ complete }) => complete);
  await until('every import to end', areOver, PATIENCE_MS);
  const listed = await cluster.titles();
  expect(listed.filter(({ status, warnings }) => status !== 'ready' || warnings.length > 0)).toEqual([]);
  for (const { id, film } of titles) {
    const title = listed.find((title) => title.id === id);
    expect(title, `acknowledged title ${id}`).toMatchObject({ posterUrl: expect.any(String) });
    const { tracks } = await until(`title ${id} to download`, () => download(title));
    const areRight = tracks.map(({ bytes }, at) => bytes.equals(film.tracks[at].bytes));
    expect(areRight, `the video and audio of title ${id}`).toEqual([true, true]);
  }
}

export async function auditStorage(cluster) {
  const report = await until('a scrub that reaches every node', async () => {
    const report = await runJob(cluster, 'scrub');
    if (report.repairedUnits === 0) expect(report.problems).toEqual([]);
    return report;
  });
  expect(report).toMatchObject({ repairedUnits: 0, problems: [] });
  expect(report.doneBytes).toBeGreaterThan(0);
}

/** @param outwaitsTimeouts Also waits, for over a minute, until idle connections and Redis's sessions have expired. */
export async function auditLeaks(cluster, baseline, outwaitsTimeouts) {
  const slack = outwaitsTimeouts ? SLACK : { ...SLACK, pooled: WARM_POOLS };
  const redis = (...args) =>
    execFileSync('redis-cli', ['-p', String(cluster.member('redis').port), ...args], { encoding: 'utf8' }).trim();
  const leaks = async () => {
    const found = [];
    for (const [service, series] of [...SESSIONS, ...WORK]) {
      const count = await cluster.total(service, series);
      if (count !== 0) found.push(`${series} is ${count}`);
    }
    const keys = found.length > 0 ? [] : redis('keys', 'spancast:sessions:*').split('\n').filter(Boolean);
    for (const key of keys) if (outwaitsTimeouts || redis('ttl', key) === '-1') found.push(`Redis holds ${key}`);
    for (const [name, counts] of Object.entries(countDescriptors(cluster.members()))) {
      for (const [kind, count] of Object.entries(counts)) {
        const before = kind === 'orphaned' ? 0 : baseline[name][kind];
        if (count > before + slack[kind]) found.push(`${name} has ${count} descriptors (${kind}), and had ${before}`);
      }
    }
    return found;
  };
  await expect.poll(leaks, { timeout: PATIENCE_MS, interval: 1000 }).toEqual([]);
  expect(dead(cluster), 'the dead processes').toEqual([]);
}
