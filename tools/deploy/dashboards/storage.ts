import { dashboard, graph, stack, stat } from './panels.ts';
import { rate, series, sum } from './queries.ts';

const EDGES = 'component="media-edge"';
const NODES = 'component="storage-node"';
const free = series('node_disk_free_bytes');
const perRead = (metric: string, matcher: string, ...by: string[]): string =>
  `${sum(rate(metric, matcher), ...by)} / ${sum(rate('scheduler_reads_total', matcher), ...by)}`;

export const storage = dashboard('storage', 'storage and deadlines', {
  Deadlines: [
    [
      graph('Deadlines missed', 'ops', "The edges' reads that finished late, failed, or found the queue full.", {
        late: sum(rate('scheduler_deadline_misses_total', EDGES)),
        failed: sum(rate('scheduler_failed_reads_total', EDGES)),
        refused: sum(rate('scheduler_refused_reads_total', EDGES)),
      }),
      graph('Time for a read', 's', 'The mean, as each edge sees it.', {
        '{{pod}}': perRead('scheduler_read_seconds_total', EDGES, 'pod'),
      }),
    ],
    [
      stack('Queued reads', 'short', 'At the edges, by priority.', {
        '{{priority}}': sum(series('scheduler_queued_reads', EDGES), 'priority'),
      }),
      graph('Bandwidth', 'binBps', 'Viewers are refused when more would be promised than is usable.', {
        read: sum(rate('scheduler_read_bytes_total', EDGES)),
        promised: `max(${series('admission_promised_bytes_per_second')})`,
        usable: `max(${series('admission_usable_bytes_per_second')})`,
      }),
    ],
  ],
  'The array': [
    [
      stat('Nodes up', 'short', 'As the worst-placed service sees it.', `min(${series('raid_nodes', 'state="up"')})`),
      stat('Disks failed', 'short', 'Their units come from parity.', `max(${series('raid_disks', 'state="failed"')})`),
      stat('Disks rebuilding', 'short', 'Being filled again.', `max(${series('raid_disks', 'state="rebuilding"')})`),
      stat('Free', 'bytes', 'On all disks, before parity.', sum(free)),
    ],
    [
      graph('Parity at work', 'ops', 'A hedged read was reconstructed because it was about to be late.', {
        reconstructed: sum(rate('raid_reconstructions_total')),
        hedged: sum(rate('raid_hedged_reads_total')),
        damaged: sum(rate('raid_damaged_chunks_total')),
        repaired: sum(rate('raid_repaired_units_total')),
      }),
      stack('Reads from the nodes', 'binBps', 'By where the bytes were.', {
        '{{source}}': sum(rate('node_read_bytes_total'), 'source'),
      }),
    ],
    [
      graph('Left to do', 'bytes', 'A move is a restripe, a retirement, or a rebuild onto the other nodes.', {
        '{{kind}}': sum(series('maintenance_remaining_bytes'), 'kind'),
      }),
      graph('Nodes leaving', 'short', 'A node that stays dead is evacuated: rebuilt onto the others.', {
        '{{state}}': `max by (state) (${series('raid_leaving_nodes')})`,
      }),
    ],
    [
      graph('Time for a read, by disk', 's', 'One disk far above the rest may be failing.', {
        '{{pod}} {{disk}}': perRead('scheduler_read_seconds_total', NODES, 'pod', 'disk'),
      }),
      graph('Space used', 'percentunit', "Of each disk's file system.", {
        '{{pod}} {{disk}}': `1 - ${free} / ${series('node_disk_size_bytes')}`,
      }),
    ],
  ],
});
