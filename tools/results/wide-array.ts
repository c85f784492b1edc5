import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { markdownTable } from './markdown-table.ts';
import { enqueue, SEED } from './simulations.ts';

const EXPERIMENT = fileURLToPath(new URL('../../test/storage/wide-array/main.ts', import.meta.url));
const NODES = 256;
const FEWER_NODES = [16, 32, 64, 128];
const READERS = 50;
const PORT_BYTES_PER_SECOND = 25e9 / 8;

type Rebuild = Record<'seconds' | 'lostBytes' | 'readBytes' | 'writtenBytes', number>;
type Rates = Record<'calls' | 'bytes', number>;

interface Results {
  life: {
    titles: number;
    stored: number;
    reads: Record<'alike' | 'uncached' | 'missed', number>;
    rebuild: Rebuild;
    growth: Record<'moved' | 'received' | 'unevenness', number>;
  };
  rebuild: Rebuild;
  mixedDisks: number;
  racks: number;
  probes: { idle: Rates; withOneDead: Rates; change: Record<'authorBytes' | 'readerBytes', number> };
  twoFaults: Record<'played' | 'reconstructedUnits', number>;
}

async function run<Name extends keyof Results>(name: Name, options: Record<string, number>): Promise<Results[Name]> {
  const args = ['--import=tsx', EXPERIMENT, name, JSON.stringify({ ...options, seed: SEED })];
  const { stdout } = await enqueue(() => promisify(execFile)(process.execPath, args));
  console.error(`${args.slice(2).join(' ')}: ${stdout.trim()}`);
  return JSON.parse(stdout) as Results[Name];
}

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
const whole = (value: number): string => Math.round(value).toLocaleString('en');
const about = (value: number): string => value.toLocaleString('en', { maximumSignificantDigits: 2 });

/** The part of the results page on arrays that are wider than their groups. */
export async function wideArraySection(): Promise<string> {
  const [life, mixedDisks, racks, rebuilds, narrow, wide, faults] = await Promise.all([
    run('life', { nodes: NODES }),
    run('mixedDisks', { nodes: NODES }),
    run('racks', { nodes: NODES }),
    Promise.all(FEWER_NODES.map((nodes) => run('rebuild', { nodes }))),
    run('probes', { nodes: 16, readers: READERS }),
    run('probes', { nodes: NODES, readers: READERS }),
    run('twoFaults', { nodes: 300, titles: 100 }),
  ]);
  const { titles, stored, reads, growth } = life;
  return `## An array of ${NODES} nodes

The server's own array and storage nodes run at 8+2 on a simulated clock, with two disks in memory for each node. The library
has eight titles for each node, so ${whole(titles)} titles in ${whole(4 * titles)} objects here, and fills the disks to about 60%. A title lasts 10 to
170 minutes, and has a picture of 1.5 to 8 Mbit/s, a small rendition, sound and a poster. One simulated byte stands for 256 KiB,
and a stripe unit for 16 MiB, which is 64 real ones. The seed is ${SEED}.

${markdownTable([
  ['Load', 'The worst disk’s distance from the mean'],
  ['Bytes stored', percent(stored)],
  ['Share filled, with disks of six sizes, the largest 4.5 times the smallest', percent(mixedDisks)],
  ['Bytes stored, with 16 racks as failure domains', percent(racks)],
  ['Bytes read, when all titles are watched alike', percent(reads.alike)],
  ['Bytes read under Zipf’s law, behind a cache that saves 40%', percent(reads.missed)],
  ['Bytes read under Zipf’s law, with no cache', percent(reads.uncached)],
])}

These disks hold 32 GB on average, so they have few shards each. The smallest hold 13 GB, of which one shard can be 5%.

Placement evens out bytes and knows nothing of audiences. A track is on ten nodes however many watch it, so a wide array
relies on the edges' caches for its most watched titles. Here the cache holds those whole, and Zipf's exponent is 0.729.

**After a node is added** to the 255 that the rebuild below leaves, \`restripe\` writes ${growth.moved.toFixed(2)} times one node's fair share, and the new node ends with ${growth.received.toFixed(2)} of it.
The worst disk is then ${percent(growth.unevenness)} from the mean.

**On 300 nodes,** with two of one track's nodes dead, an upload succeeds and a new reader plays all ${faults.played} titles
without a wrong byte. It reconstructs ${whole(faults.reconstructedUnits)} units.

### Rebuilding a dead node onto the others

Each disk gives the rebuild 100 MB/s, one request at a time. The simulated network and CPU take no time.

${rebuildTable([...rebuilds, life.rebuild])}

**The time falls only until the one process that rebuilds is the limit.** For each lost byte it reads eight, writes one and
reads that back. The last column is the least time in which a port of 25 Gbit/s takes those reads in. Its one core is likely to
give out sooner: [Sizing](sizing.md#carrying-video) has an edge's CPU time for each GiB from storage.

### Probes

With ${READERS} readers. Bytes are those of the JSON in both directions, without HTTP's headers.

${probeTable(narrow, wide)}

A reader's probes do not grow with the array, so a node's share of them falls. A charter changes a few times in each restripe,
retirement or rebuild onto others. Its author sends it to every node, and it names every node, so that one cost does grow with
the square of the array's width.`;
}

function rebuildTable(rebuilds: readonly Rebuild[]): string {
  return markdownTable([
    ['Nodes', 'GB lost', 'Seconds', 'Gbit/s into the process', 'Seconds at 25 Gbit/s, at least'],
    ...rebuilds.map(({ seconds, lostBytes, readBytes }, at) => [
      whole(FEWER_NODES[at] ?? NODES),
      whole(lostBytes / 1e9),
      whole(seconds),
      about((8 * readBytes) / seconds / 1e9),
      whole(readBytes / PORT_BYTES_PER_SECOND),
    ]),
  ]);
}

function probeTable(narrow: Results['probes'], wide: Results['probes']): string {
  const row = (label: string, format: (probes: Results['probes'], nodes: number) => string): string[] => [
    label,
    format(narrow, 16),
    format(wide, NODES),
  ];
  const rates = ({ calls, bytes }: Rates, factor = 1): string =>
    `${about(factor * calls)} probes, ${about((factor * bytes) / 1e3)} kB`;
  return markdownTable([
    ['', '16 nodes', `${NODES} nodes`],
    row('A reader, each second', ({ idle }) => rates(idle)),
    row('The same, with a node dead', ({ withOneDead }) => rates(withOneDead)),
    row('The mean node, each second', ({ idle }, nodes) => rates(idle, READERS / nodes)),
    row('A new charter, for its author', ({ change }) => `${about(change.authorBytes / 1e3)} kB`),
    row('A new charter, for each reader', ({ change }) => `${about(change.readerBytes / 1e3)} kB`),
  ]);
}
