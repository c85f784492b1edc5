// What parity costs a server whose every segment misses: bytes sent for each CPU second of `serve` and all its nodes.
// The rig is that of `side-by-side misses`. wrk asks for a 4 Mbit/s title as 16 sessions that each move through it, and
// for segments far apart, which is the worst case for the stripe buffer.
//
// usage: npm run bench -- parity [degraded|healthy] [ROUNDS]
//
// `degraded` sets 8+2 with two nodes dead beside 8+2 whole. `healthy` sets RAID 5 and 8+2 beside RAID 5 of release 0.1.
import { execFileSync } from 'node:child_process';
import { metricAt } from '@spancast/telemetry/testing';
import { howToInstall, installTools } from '@spancast/test-tools';
import { percent, table, times } from '../support/docs-page.ts';
import { firstReleaseBin } from '../support/first-release.ts';
import { makeLibrary } from './side-by-side/rig/library.ts';
import { medianOf, ratioOf, takeTurns } from './side-by-side/rig/turns.ts';
import { spancastOnArray } from './side-by-side/servers/spancast.ts';

const CONNECTIONS = 16;
const PATTERNS = { sessions: CONNECTIONS, 'far apart': 0 };
const EIGHT_AND_TWO = { raid: '8+2', nodeCount: 10 };

const library = makeLibrary([{ durationSeconds: 1200, rates: [500_000] }]);

/** Its `storageReadBytes` are what the nodes sent, parity too. */
async function start(options) {
  const server = await spancastOnArray(['--cache', '64MiB'], library, { nodeCache: '8MiB', ...options });
  const stats = async () => ({ storageReadBytes: await metricAt(server.url, 'spancast_raid_read_bytes_total') });
  return { ...server, stats };
}

/** The first server of each is the one that the others are set against. */
const PARTS = {
  async degraded() {
    const [whole, degraded] = [await start(EIGHT_AND_TWO), await start(EIGHT_AND_TWO)];
    await Promise.all(degraded.nodes.slice(-2).map((node) => node.kill()));
    degraded.pids.splice(-2);
    return { '8+2': whole, '8+2, two nodes dead': degraded };
  },
  healthy: async () => ({
    'RAID 5, release 0.1': await start({ bin: await firstReleaseBin() }),
    'RAID 5': await start(),
    '8+2': await start(EIGHT_AND_TWO),
  }),
};

function refuse(message) {
  console.error(`error: ${message}`);
  process.exit(1);
}

const [part = 'degraded', rounds = '5'] = process.argv.slice(2);
if (!Object.hasOwn(PARTS, part)) refuse(`there is no part "${part}"; choose from ${Object.keys(PARTS).join(', ')}.`);
if (installTools(['wrk']).length > 0) refuse(`wrk is missing: ${howToInstall('wrk')}`);
// Exiting stops the servers and removes the libraries.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

const servers = Object.entries(await PARTS[part]());
const entries = Object.entries(PATTERNS).flatMap(([pattern, viewers]) =>
  servers.map(([name, server]) => [`${name}; ${pattern}`, { server, viewers }]),
);
execFileSync('sync');
const timing = { warmUpSeconds: 10, rounds: Number(rounds), roundSeconds: 2 };
const turns = Object.entries(await takeTurns(Object.fromEntries(entries), library, CONNECTIONS, timing));
const rows = turns.map(([name, own], at) => {
  const [, first] = turns[at - (at % servers.length)];
  const ratio = own === first ? '' : times(ratioOf(own, first));
  return [name, medianOf(own).toFixed(2), ratio, percent(medianOf(own, 'readShare'), 0)];
});
console.log(table(['Array; requests', 'GiB for each CPU second', 'Against the first', 'Sent by nodes'], rows));
