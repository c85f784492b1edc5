// Bytes sent for each CPU second, under wrk.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { toolPath } from '@spancast/test-tools';
import { GiB } from '@spancast/units';
import { times } from '../../../support/docs-page.ts';
import { cpuSeconds } from '../../../support/process-usage.ts';
import { scratchFolder } from '../../../support/scratch.ts';
import { segmentUrls } from './audience.ts';
import { titlesAt } from './library.ts';

/** Five processes that share two cores take this long to compile what they run. */
const WARM_UP_SECONDS = 15;
const [ROUNDS, ROUND_SECONDS] = [5, 3];
/** A prime, so that steps of this many segments reach them all. */
const STRIDE = 97;

const SCRIPT = `
  local requests, at = {}, 0
  function init(args) for path in io.lines(args[1]) do requests[#requests + 1] = wrk.format("GET", path) end end
  function request() at = at % #requests + 1; return requests[at] end
  function done(summary)
    local errors = summary.errors
    io.write(("\\nRESULT %.0f %d"):format(summary.bytes, errors.connect + errors.read + errors.write + errors.status))
  end`;

/** What to ask a server for, in order: segments far apart with no session, or each viewer's next in turn. */
export async function pathsFor(url, library, viewers) {
  const titles = titlesAt(url, library);
  if (viewers === 0) {
    const all = (await Promise.all(titles.map((title) => segmentUrls(title.url)))).flat();
    return all.map((_, at) => all[(at * STRIDE) % all.length].pathname);
  }
  const sessions = await Promise.all(
    Array.from({ length: viewers }, (_, viewer) => segmentUrls(titles[viewer % titles.length].url)),
  );
  return sessions[0].flatMap((_, step) =>
    sessions.map((segments, viewer) => {
      const { pathname, search } =
        segments[(step + Math.floor((viewer * segments.length) / viewers)) % segments.length];
      return pathname + search;
    }),
  );
}

/** One turn of a server. The CPU time is what the kernel charged all of its processes. */
export async function turnOf({ url, pids, stats }, paths, connections, seconds = ROUND_SECONDS) {
  const folder = scratchFolder();
  const [script, list] = [join(folder, 'paths.lua'), join(folder, 'paths')];
  writeFileSync(script, SCRIPT);
  writeFileSync(list, paths.join('\n'));
  const used = () => pids.reduce((sum, pid) => sum + cpuSeconds(pid), 0);
  const [earlier, before] = [await stats?.(), used()];
  const args = ['-t1', `-c${connections}`, `-d${seconds}s`, '-s', script, url, '--', list];
  const { stdout } = await promisify(execFile)(toolPath('wrk'), args);
  const [sentBytes, failures] = /RESULT (\d+) (\d+)/.exec(stdout).slice(1).map(Number);
  if (failures > 0) throw new Error(`Requests to ${url} failed:\n${stdout}`);
  const [gibPerCpuSecond, later] = [sentBytes / GiB / (used() - before), await stats?.()];
  const readShare = stats ? (later.storageReadBytes - earlier.storageReadBytes) / sentBytes : 1;
  const ssdShare = (later?.ssdReadBytes - earlier?.ssdReadBytes) / sentBytes;
  return { gibPerCpuSecond, gibPerSecond: sentBytes / GiB / seconds, readShare, ssdShare };
}

/**
 * Each entry is `{ server, viewers }`. They take turns, so that a slow spell of the machine falls on them all. Returns
 * each one's figures, round by round, and stops the servers.
 */
export async function takeTurns(entries, library, connections, timing = {}) {
  const { warmUpSeconds = WARM_UP_SECONDS, rounds = ROUNDS, roundSeconds = ROUND_SECONDS } = timing;
  const turnFor = async ({ server, viewers = 0 }, seconds) =>
    turnOf(server, await pathsFor(server.url, library, viewers), connections, seconds);
  const servers = [...new Set(Object.values(entries).map(({ server }) => server))];
  for (const server of servers) await turnFor({ server }, server.isCompiled ? 1 : warmUpSeconds);
  const turns = Object.fromEntries(Object.keys(entries).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, entry] of Object.entries(entries)) turns[name].push(await turnFor(entry, roundSeconds));
  }
  await Promise.all(servers.map((server) => server.stop()));
  return turns;
}

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** The median, over the rounds, of one's bytes for each CPU second over those of the best of its peers in that round. */
export function ratioOf(turns, ...peers) {
  const best = (round) => Math.max(...peers.map((peer) => peer[round].gibPerCpuSecond));
  return median(turns.map(({ gibPerCpuSecond }, round) => gibPerCpuSecond / best(round)));
}

export const medianOf = (turns, figure = 'gibPerCpuSecond') => median(turns.map((turn) => turn[figure]));

export const TURN_COLUMNS = ['Server', 'GiB for each CPU second', 'Over the rounds', 'Against nginx'];

/** A table's row for each entry, set against the better of those whose names begin with nginx. */
export function rowsOf(turns, moreCells = () => []) {
  const peers = Object.keys(turns).flatMap((name) => (name.startsWith('nginx') ? [turns[name]] : []));
  return Object.entries(turns).map(([name, own]) => {
    const rates = own.map(({ gibPerCpuSecond }) => gibPerCpuSecond);
    const range = `${Math.min(...rates).toFixed(2)} to ${Math.max(...rates).toFixed(2)}`;
    return [
      name,
      medianOf(own).toFixed(2),
      range,
      peers.includes(own) ? '' : times(ratioOf(own, ...peers)),
      ...moreCells(own),
    ];
  });
}
