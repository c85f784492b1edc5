// What does a cluster for 100,000 viewers need, and which part gives out first?
//
// It measures costs on a local cluster with one edge, works the answer out from them, prints it and writes it into
// docs/design/sizing.md, which gives the method. The assumptions are in sizing/assumptions.ts.
// Given a number of edges, it measures only the gate at full size, and writes nothing.
//
// usage: npx tsx test/bench/sizing.ts [EDGES]
import { startTelemetry } from '@spancast/telemetry';
import { startCluster } from '../support/cluster.ts';
import { rewritePage, section } from '../support/docs-page.ts';
import { CLUSTER_SECRET } from '../support/storage-nodes.ts';
import { ASSUMED } from './sizing/assumptions.ts';
import { measureFullSize } from './sizing/full-size.ts';
import { openMeters } from './sizing/meters.ts';
import { byteCosts, fleetFor } from './sizing/model.ts';
import { makeFilm, measurePlaying } from './sizing/playing.ts';
import { measureEdgeProbe, measureNodeProbe } from './sizing/probes.ts';
import { gateTable, sections } from './sizing/tables.ts';

const telemetry = await startTelemetry({ service: 'bench', logLevel: 'error', logFormat: 'text', traceSample: 0 });
const env = {
  SPANCAST_CACHE: '128MiB',
  SPANCAST_CLUSTER_SECRET: CLUSTER_SECRET,
  SPANCAST_PERIOD: `${ASSUMED.periodSeconds}`,
  // So high that it refuses nobody and caps nothing.
  SPANCAST_STORAGE_BANDWIDTH: `${1000 * ASSUMED.viewers * ASSUMED.bytesPerSecond}B/s`,
};
const [edgeCount] = process.argv.slice(2).map(Number);
const nodeProbe = edgeCount ? undefined : await measureNodeProbe(telemetry);
const [cluster, film] = await Promise.all([
  startCluster({ env, args: ['--edge-count', '1'] }),
  edgeCount || makeFilm(),
]);
try {
  const meters = await openMeters(cluster);
  await (edgeCount ? measureGate(meters) : measureAll(meters));
  await meters.close();
} finally {
  await cluster.stop();
}

async function measureGate(meters) {
  const full = await measureFullSize(cluster, meters, telemetry, edgeCount);
  const cores = ['session', 'admission', 'redis', 'kafka'].map((name) => `${name} ${full.steady[name].toFixed(2)}`);
  console.log(`${gateTable(full)}\n\nViewers followed: ${full.followed}. Cores when steady: ${cores.join(', ')}.`);
}

async function measureAll(meters) {
  const playing = await measurePlaying(cluster, meters, film);
  const measured = { nodeProbe, playing, costs: byteCosts(playing), edgeProbe: await measureEdgeProbe(cluster) };
  const { edges } = fleetFor(measured, ASSUMED.viewers);
  if (edges === Infinity) throw new Error('Probes alone would fill the edges: is the machine busy?');
  measured.full = await measureFullSize(cluster, meters, telemetry, edges);
  const texts = Object.entries(sections(measured));
  for (const [, text] of texts) console.log(`${text}\n`);
  await rewritePage(
    'design/sizing.md',
    texts.map(([name, text]) => section(name, text)),
  );
}
