import { dashboard, graph, stack, stat } from './panels.ts';
import { rate, series, sum } from './queries.ts';

const delivered = rate('edge_delivered_bytes_total');
const read = rate('edge_storage_read_bytes_total');
const saved = (...by: string[]): string => `1 - ${sum(read, ...by)} / ${sum(delivered, ...by)}`;
const byEdge = (metric: string): Record<string, string> => ({ '{{pod}}': sum(series(metric), 'pod') });

export const cache = dashboard('cache', 'the cache', {
  'I/O saved': [
    [
      stat('I/O saved', 'percentunit', 'The share of delivered bytes that cost no read of storage.', saved()),
      stat('Cache', 'bytes', 'Of all edges together.', sum(series('edge_cache_bytes'))),
      stat('Bridges', 'short', 'Spans between viewers that are wholly in memory.', sum(series('edge_bridges'))),
    ],
    [
      graph('Delivered and read', 'binBps', "The gap is the cache's work.", {
        delivered: sum(delivered),
        'read from storage': sum(read),
      }),
      graph('I/O saved by edge', 'percentunit', 'Below zero, more was read ahead than was asked for.', {
        '{{pod}}': saved('pod'),
      }),
    ],
  ],
  Memory: [
    [
      stack('Blocks by state', 'short', 'Hot and reserved blocks are never stolen.', {
        '{{state}}': sum(series('edge_blocks'), 'state'),
      }),
      stack('Bridges by edge', 'short', 'A viewer on a bridge reads nothing from storage.', byEdge('edge_bridges')),
    ],
  ],
  'The plan': [
    [
      stack('Memory planned', 'bytes', 'For the beginnings of tracks, and for the gaps between viewers.', {
        prefixes: sum(series('edge_plan_prefix_bytes')),
        intervals: sum(series('edge_plan_interval_bytes')),
      }),
      graph('Tx', 's', 'The longest interval that is worth keeping.', byEdge('edge_plan_tx_seconds')),
    ],
    [
      graph('Age of the plan', 's', 'About one period, while all is well.', byEdge('edge_plan_age_seconds')),
      graph('Kafka messages', 'ops', 'Stream events become summaries, and those become plans.', {
        '{{topic}} {{outcome}}': sum(rate('bus_messages_total'), 'topic', 'outcome'),
      }),
    ],
  ],
});
