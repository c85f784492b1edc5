import { DEFAULT_NODE_POLICY } from '@spancast/node-cache';
import {
  type ArrayCase,
  arrayTable,
  compareArrays,
  compareNodeCaches,
  DISK,
  EDGE,
  edgeMisses,
  INTE_PAPER,
  intePaperMisses,
  type MissStream,
  nodeCacheTable,
  PLAYBACK,
} from '@spancast/simulator/storage';
import { formatSize } from '@spancast/units';
import { markdownTable } from './markdown-table.ts';
import { wideArraySection } from './wide-array.ts';

const SEED = 1;

/** The part of the results page on the array, the scheduler and the node cache. */
export async function storageSections(): Promise<string> {
  return `${await arraySection()}\n\n${await wideArraySection()}\n\n${nodeCacheSection()}\n`;
}

async function arraySection(): Promise<string> {
  const results = await compareArrays({ nodes: 3, disks: 3, seed: SEED });
  const streams = (changes: Partial<ArrayCase>): number => {
    const wanted = { raid: 5, nodes: 3, lost: 'none', order: 'deadline', ...changes };
    const fields = ['raid', 'nodes', 'lost', 'order'] as const;
    return results.find((result) => fields.every((field) => result[field] === wanted[field]))?.streams ?? NaN;
  };
  const ratio = (a: Partial<ArrayCase>, b: Partial<ArrayCase>): string => (streams(a) / streams(b)).toFixed(2);
  return `## The array and the disk scheduler

\`spancast simulate array\` puts the server's own layout and scheduler on modelled disks, in the setting of Nakamura,
Minemura, Yamaguchi, Shimizu, Watanabe and Mizuno, "Distributed RAID Style Video Server (2)": ${PLAYBACK.titles} titles at
${(8 * PLAYBACK.bytesPerSecond) / 1e6} Mbit/s in ${formatSize(PLAYBACK.unitBytes)} units, 0 to ${DISK.rotationMs} ms of rotation, and no cache. The paper gives no seek or transfer
times, so only ratios compare. Here a seek takes ${DISK.minSeekMs} to ${DISK.maxSeekMs} ms, a disk moves ${DISK.bytesPerSecond / 1e6} MB/s, and files lie on it in a random order.
Viewers read ${PLAYBACK.readAheadMs / 1000} s ahead, through an ideal stripe buffer. Each figure is the most streams that play for two minutes
with at most ${100 * PLAYBACK.lateShare}% of reads late, on one seed.

${markdownTable(arrayTable(results))}

${markdownTable([
  ['Ratio of streams', 'Simulated', 'Published'],
  ['RAID 5 ÷ RAID 4', ratio({}, { raid: 4 }), '1.51'],
  ['RAID 5 ÷ RAID 5 with a node lost', ratio({}, { lost: 'node' }), '1.51'],
  ['RAID 4 ÷ RAID 4 with a node lost', ratio({ raid: 4 }, { raid: 4, lost: 'node' }), '1.01'],
  ['RAID 4 on three nodes ÷ one node', ratio({ raid: 4 }, { raid: 0, nodes: 1 }), '2.00'],
  ['Six nodes ÷ three', ratio({ raid: 0, nodes: 6 }, { raid: 0 }), 'in proportion'],
  ['A disk lost ÷ its whole node lost', ratio({ lost: 'disk' }, { lost: 'node' }), 'at best 1.33, by argument'],
  ['The scheduler ÷ first come, first served', ratio({}, { order: 'arrival' }), 'not given'],
])}`;
}

function nodeCacheSection(): string {
  const table = (heading: string, stream: MissStream): string =>
    `### ${heading}\n\n${markdownTable(nodeCacheTable(compareNodeCaches(stream), stream.unitBytes))}`;
  const count = (value: number): string => value.toLocaleString('en');
  return `## The storage node's cache

\`spancast simulate node-cache\` plays the misses of an upper cache against the node's own, and gives the share of them that
hit, on one seed. The default, ${DEFAULT_NODE_POLICY.toUpperCase()}, is chosen by the two tables behind the edge. FIX keeps what it first read for
good, which these runs are too short to punish. [The store](storage.md#the-nodes-cache) describes each policy.

The first two tables are the workload of Nagasako and Yamaguchi, "A Server Cache Size Aware Cache Replacement Algorithm
for L2 Cache": ${count(INTE_PAPER.accesses)} accesses to ${count(INTE_PAPER.units)} units, behind an LRU cache of ${count(INTE_PAPER.upperUnits)}. The paper finds INTE highest
throughout, and LRU near zero until it is larger than the cache above. It does not give WC's decay or how much WC remembers;
here WC also counts the accesses of units that it has evicted. That may be why WC is level with INTE here.

The other two are the storage reads of a ${formatSize(EDGE.cacheBytes)} edge under \`sgc-ahic\`, with ${EDGE.viewers} viewers for ${EDGE.hours} hours and ${formatSize(EDGE.blockBytes)} blocks.
One cache stands for the memory of all nodes. It starts after a quarter of the reads, and the second half is counted.

${table('The INTE paper, mean 100,000', intePaperMisses(100_000, SEED))}

${table('The INTE paper, mean 256,000', intePaperMisses(256_000, SEED))}

${table('Behind the edge, `paper-high`', edgeMisses('paper-high', SEED))}

${table('Behind the edge, `realistic`', edgeMisses('realistic', SEED))}`;
}
