import { zipf } from '@spancast/workload';
import { ASSUMED, LIMITS } from './assumptions.ts';
import { TOPICS } from './meters.ts';

const LOCAL_NODES = 4;
const ENDLESS = { gateways: Infinity, edges: Infinity, nodes: Infinity };
const MOST_VIEWERS_TRIED = 10 * ASSUMED.viewers;

/** Splits the CPU of the three services that carry video into cores when idle and seconds for each byte. */
export function byteCosts({ small, large, spread }) {
  const step = (from, to, service) => [service, 'delivered', 'fromStorage'].map((name) => to[name] - from[name]);
  const [cpu1, sent1, read1] = step(small, large, 'media-edge');
  const [cpu2, sent2, read2] = step(large, spread, 'media-edge');
  const determinant = sent1 * read2 - sent2 * read1;
  const costs = {
    gateway: { sent: (large.gateway - small.gateway) / sent1, read: 0 },
    'media-edge': {
      sent: (cpu1 * read2 - cpu2 * read1) / determinant,
      read: (sent1 * cpu2 - sent2 * cpu1) / determinant,
    },
    'storage-node': { sent: 0, read: (spread['storage-node'] - large['storage-node']) / read2 },
  };
  for (const [service, cost] of Object.entries(costs)) {
    if (!(cost.sent >= 0 && cost.read >= 0))
      throw new Error(`The figures for ${service} are noise: is the machine busy?`);
    const fixed = small[service] - cost.sent * small.delivered - cost.read * small.fromStorage;
    cost.fixed = Math.max(0, fixed) / (service === 'storage-node' ? LOCAL_NODES : 1);
  }
  return { gateway: costs.gateway, edge: costs['media-edge'], node: costs['storage-node'] };
}

/** The sum of the squares of the titles' shares of the misses, if what is saved is all of the most watched titles. */
function concentrationOfMisses() {
  const sum = (values) => values.reduce((a, b) => a + b, 0);
  const weights = zipf(ASSUMED.titles);
  let unsaved = ASSUMED.saved * sum(weights);
  const missed = weights.filter((weight) => (unsaved -= weight) < 0);
  return sum(missed.map((weight) => weight ** 2)) / sum(missed) ** 2;
}

const CONCENTRATION = concentrationOfMisses();

/**
 * The busiest node's reads over the mean. A title is on a few nodes, chosen with no regard to its audience, so a node's
 * load is about normal, and the largest of n is some √(2 ln n) deviations out.
 */
export function peakOverMean(nodes) {
  const variance = Math.max(0, nodes / (ASSUMED.dataUnits + ASSUMED.parityUnits) - 1) * CONCENTRATION;
  return 1 + Math.sqrt(2 * Math.log(nodes) * variance);
}

/** How many gateways, edges and nodes. Each adds probes for the others to answer, so the counts are raised until they hold. */
export function fleetFor(measured, viewers) {
  const { costs, edgeProbe, nodeProbe, full } = measured;
  const { gateway, edge, node } = costs;
  const { saved, busy, bytesPerSecond, networkBytesPerSecond, disksPerNode, diskBytesPerSecond } = ASSUMED;
  const sent = viewers * bytesPerSecond;
  const read = sent * (1 - saved);
  // Every edge also takes in every edge's plan and demand.
  const listening = (Math.max(0, (full?.steady['media-edge'] ?? 0) - edge.fixed) * viewers) / ASSUMED.viewers;
  const count = (cores, fixedCores, bytes, mostBytes) =>
    fixedCores < busy ? Math.ceil(Math.max(cores / (busy - fixedCores), bytes / (busy * mostBytes))) : Infinity;

  for (let fleet = { gateways: 1, edges: 1, nodes: 1 }; ;) {
    const probes = Math.min(fleet.nodes, nodeProbe.perSecond);
    const probesAtNode = ((fleet.gateways + fleet.edges) * probes) / fleet.nodes;
    const peak = read * peakOverMean(fleet.nodes);
    const fixed = {
      gateways: gateway.fixed + fleet.edges * edgeProbe.asker + probes * nodeProbe.asker,
      edges: edge.fixed + listening + fleet.gateways * edgeProbe.answerer + probes * nodeProbe.asker,
      nodes: node.fixed + probesAtNode * nodeProbe.answerer,
    };
    const nodeBytes = Math.min(networkBytesPerSecond, disksPerNode * diskBytesPerSecond);
    const next = {
      gateways: count(sent * gateway.sent, fixed.gateways, sent, networkBytesPerSecond),
      edges: count(sent * edge.sent + read * edge.read, fixed.edges, sent, networkBytesPerSecond),
      nodes: Math.max(fleet.nodes, Math.min(fleet.nodes + 1, count(peak * node.read, fixed.nodes, peak, nodeBytes))),
    };
    if (next.gateways + next.edges === Infinity) return { ...ENDLESS, sent, read, fixed };
    if (Object.keys(next).every((part) => next[part] <= fleet[part])) return { ...fleet, sent, read, fixed };
    fleet = next;
  }
}

/** The whole cluster. What was measured at full size is taken in proportion to the audience. */
export function clusterFor(measured, viewers) {
  const { steady, edgeListing, demandListing } = measured.full;
  const fleet = fleetFor(measured, viewers);
  const scaled = (name) => (steady[name] * viewers) / ASSUMED.viewers;
  // Each second every gateway lists the edges, and every edge lists them and their demand. One of each ran at full size.
  const redis = (name) => {
    const [ofEdges, ofDemand] = [edgeListing, demandListing].map(
      (cost) => (cost[name] * fleet.edges) / measured.full.edgeCount,
    );
    return scaled(name) + fleet.gateways * ofEdges + fleet.edges * (ofEdges + ofDemand);
  };
  const total = (what) => TOPICS.reduce((sum, topic) => sum + scaled(`${topic} ${what}`), 0);
  const copies = { 'stream-events': 1, 'period-summaries': 1, plans: fleet.edges };
  return {
    ...fleet,
    sessionCores: scaled('session'),
    sessions: Math.max(ASSUMED.replicas, Math.ceil(scaled('session') / ASSUMED.busy)),
    admissionCores: scaled('admission'),
    kafkaMessages: total('messages'),
    kafkaBytesIn: total('bytes'),
    kafkaBytesOut: TOPICS.reduce((sum, topic) => sum + copies[topic] * scaled(`${topic} bytes`), 0),
    redisCommands: redis('redisCommands'),
    redisBytes: redis('redisBytes'),
    redisCores: redis('redis'),
  };
}

/** The largest value up to `high` for which `holds` is true. */
function largest(holds, high) {
  if (holds(high)) return high;
  let low = 0;
  for (let round = 0; round < 24; round++) {
    const middle = (low + high) / 2;
    if (holds(middle)) low = middle;
    else high = middle;
  }
  return low;
}

/** The parts that cannot grow without end, the first to give out first. */
export function ceilings(measured) {
  const { busy, networkBytesPerSecond } = ASSUMED;
  const parts = [
    ['The array', `It takes ${LIMITS.nodes.toLocaleString('en')} nodes`, (c) => c.nodes <= LIMITS.nodes],
    ['`admission`', 'One replica plans for every edge, on one core', (c) => c.admissionCores <= busy],
    ['Redis', 'One core, and every edge reads every edge’s demand', (c) => c.redisCores <= busy],
    ['`session`', `${LIMITS.partitions} partitions, so as many replicas`, (c) => c.sessions <= LIMITS.partitions],
    [
      'One Kafka broker',
      'Its network: every edge is sent every plan',
      (c) => c.kafkaBytesOut <= busy * networkBytesPerSecond,
    ],
  ];
  const viewersOf = (fits, most) => largest((viewers) => fits(clusterFor(measured, viewers)), most);
  // Nothing can be worked out for an audience that no number of edges would carry.
  const most = viewersOf(({ edges }) => edges < Infinity, MOST_VIEWERS_TRIED);
  const fleet = { part: 'Gateways and edges', why: 'Probes and plans leave no time for video', viewers: most };
  const others = parts.map(([part, why, fits]) => ({ part, why, viewers: viewersOf(fits, most) }));
  return [
    { ...fleet, isBeyond: most === MOST_VIEWERS_TRIED },
    ...others.map((other) => ({ ...other, isBeyond: other.viewers === most })),
  ].sort((a, b) => a.viewers - b.viewers);
}
