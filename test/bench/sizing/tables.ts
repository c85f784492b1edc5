import { cpus, totalmem } from 'node:os';
import { GiB, MiB } from '@spancast/units';
import * as page from '../../support/docs-page.ts';
import { ASSUMED, PROBED_NODES } from './assumptions.ts';
import { TOPICS } from './meters.ts';
import { ceilings, clusterFor, peakOverMean } from './model.ts';
import { AUDIENCES } from './playing.ts';

const { whole } = page;
const about = (number, digits = 2) => number.toLocaleString('en-US', { maximumSignificantDigits: digits });
const percent = (share) => page.percent(share, 0);
const megabytes = (bytes) => about(bytes / 1e6);
const gigabits = (bytes) => about((8 * bytes) / 1e9);
const ceiling = ({ viewers, isBeyond }) => `${isBeyond ? 'Over ' : ''}${about(viewers)}`;

const table = (head, ...rows) => page.table(head, rows, '---');

function assumptions() {
  const a = ASSUMED;
  return table(
    ['Of', 'Assumed'],
    [
      'Audience',
      `${whole(a.viewers)} at once over HLS, each at ${megabytes(8 * a.bytesPerSecond)} Mbit/s in two tracks, with no CDN`,
    ],
    ['Library', `${whole(a.titles)} titles of ${a.titleSeconds / 60} minutes, chosen by Zipf’s law`],
    [
      'A visit',
      `${a.visitSeconds / 60} minutes, so ${whole(a.viewers / a.visitSeconds)} starts a second, with a seek every ${a.secondsBetweenSeeks / 60} minutes`,
    ],
    ['A rush', `Everybody comes within ${a.rushSeconds} s: ${whole(a.viewers / a.rushSeconds)} starts a second`],
    ['I/O saved', `${percent(a.saved)} by edges of ${a.edgeCacheBytes / GiB} GiB, and nothing by the nodes’ caches`],
    ['The array', `One, at ${a.dataUnits}+${a.parityUnits}`],
    ['A node', `${a.disksPerNode} SSDs of ${megabytes(a.diskBytesPerSecond)} MB/s`],
    ['A process', `One core and ${gigabits(a.networkBytesPerSecond)} Gbit/s`],
    ['Headroom', `Cores, disks and networks are at most ${percent(a.busy)} busy`],
    ['Settings', `A period of ${a.periodSeconds} s, and \`--storage-bandwidth\` set`],
  );
}

function carrying({ costs, edgeProbe, nodeProbe }) {
  const perGiB = (cost) => (cost > 0 ? about(cost * GiB) : '');
  const row = (name, { fixed, sent, read }) => [name, about(fixed, 1), perGiB(sent), perGiB(read)];
  const probe = ({ asker, answerer }) => `${about(1000 * asker)} ms to ask and ${about(1000 * answerer)} ms to answer`;
  const total = Object.values(costs).reduce((sum, { sent, read }) => sum + sent + (1 - ASSUMED.saved) * read, 0);
  const head = ['Service', 'Cores when idle', 'CPU seconds for each GiB sent', 'And for each GiB from storage'];
  return `${table(head, row('`gateway`', costs.gateway), row('`media-edge`', costs.edge), row('`storage-node`', costs.node))}

With ${percent(ASSUMED.saved)} saved, that is ${about(GiB * total)} CPU seconds for each GiB sent.

A probe of an edge takes ${probe(edgeProbe)}. A probe of a node in an array of ${PROBED_NODES} takes ${probe(nodeProbe)}, and a reader sends ${about(nodeProbe.perSecond)} a second.`;
}

export function gateTable({ steady, rush }) {
  const row = (label, { startsPerSecond, p50, p99, unchecked }) => [
    label,
    whole(startsPerSecond),
    `${whole(p50)} ms`,
    `${whole(p99)} ms`,
    `${(100 * unchecked).toFixed(1)}%`,
  ];
  const head = ['The gate at full size', 'Starts a second', 'Median wait', '99th percentile', 'Let in unchecked'];
  return table(head, row('Steady', steady), row('In a rush', rush));
}

function control({ playing: { small, large }, full }) {
  const row = (label, format) => [label, ...[small, large, full.steady].map(format)];
  const kafka = (rates, what) => TOPICS.reduce((sum, topic) => sum + rates[`${topic} ${what}`], 0);
  const cores = (label, name) => row(`Cores of ${label}`, (rates) => about(rates[name]));
  const peak = (name) => `${whole(full.peakBytes[name] / MiB)} MiB`;
  const audiences = [AUDIENCES.small, AUDIENCES.large].map((viewers) => `${viewers} playing`);
  return `${table(
    ['Each second', ...audiences, `${whole(ASSUMED.viewers)} reported by ${full.edgeCount} edges`],
    row('Kafka messages', (rates) => about(kafka(rates, 'messages'))),
    row('MB into Kafka', (rates) => megabytes(kafka(rates, 'bytes'))),
    row('Redis commands', (rates) => about(rates.redisCommands)),
    row('MB to and from Redis', (rates) => megabytes(rates.redisBytes)),
    cores('Kafka', 'kafka'),
    cores('Redis', 'redis'),
    cores('`session`', 'session'),
    cores('`admission`', 'admission'),
  )}

At full size one \`session\` followed ${whole(full.followed)} viewers in ${peak('session')}, and dropped ${full.dropped.session} summaries. \
One \`admission\` took ${peak('admission')} and dropped ${full.dropped.admission} plans. Redis took ${peak('redis')}.

${gateTable(full)}`;
}

function result(measured) {
  const limits = ceilings(measured);
  const [first] = limits;
  const audiences = [
    ASSUMED.viewers,
    ...(first.viewers < ASSUMED.viewers ? [1000 * Math.floor(first.viewers / 1000)] : []),
  ];
  const clusters = audiences.map((viewers) => clusterFor(measured, viewers));
  const row = (label, format) => [label, ...clusters.map(format)];
  return `${table(
    ['Viewers', ...audiences.map(whole)],
    row('Gbit/s to viewers', ({ sent }) => gigabits(sent)),
    row('Gbit/s from storage', ({ read }) => gigabits(read)),
    row('Gateways', ({ gateways }) => whole(gateways)),
    row('Edges', ({ edges }) => whole(edges)),
    row('Storage nodes', ({ nodes }) => whole(nodes)),
    row('Busiest node ÷ mean', ({ nodes }) => page.times(peakOverMean(nodes))),
    row('Replicas of `session`', ({ sessions }) => sessions),
    row('Replicas of `admission`', () => ASSUMED.replicas),
    row('Kafka messages a second', ({ kafkaMessages }) => about(kafkaMessages)),
    row('MB/s into Kafka, and out', (c) => `${megabytes(c.kafkaBytesIn)}, ${megabytes(c.kafkaBytesOut)}`),
    row('Redis commands a second', ({ redisCommands }) => about(redisCommands)),
    row('MB/s to and from Redis', ({ redisBytes }) => megabytes(redisBytes)),
    row('Cores of Redis', ({ redisCores }) => about(redisCores)),
  )}

**${first.part} gives out first, at about ${about(first.viewers)} viewers.**

${table(['Part', 'Uses up its headroom at about', 'Because'], ...limits.map((limit) => [limit.part, ceiling(limit), limit.why]))}`;
}

function machine({ playing, full }) {
  const served = Math.min(
    playing.spread.delivered / (AUDIENCES.large * ASSUMED.bytesPerSecond),
    full.followed / ASSUMED.viewers,
  );
  const warning = ` **The machine was too busy to carry more than ${percent(served)} of the load, so trust no figure of time.**`;
  return `Measured on ${cpus().length} cores of ${cpus()[0].model} with ${Math.round(totalmem() / GiB)} GiB and Node ${process.versions.node}.${served < 0.9 ? warning : ''}`;
}

/** Markdown, by the name of its markers in the page. */
export function sections(measured) {
  return {
    result: result(measured),
    assumptions: assumptions(),
    machine: machine(measured),
    carrying: carrying(measured),
    control: control(measured),
  };
}
