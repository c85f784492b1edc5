import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { setTimeout as pause } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { systemClock as clock } from '@spancast/clock';
import { openArray } from '@spancast/raid-http';
import { cpuSeconds } from '../../support/process-usage.ts';
import { scratchFolder } from '../../support/scratch.ts';
import { launch } from '../../support/spancast.ts';
import { until } from '../../support/until.ts';
import { LIMITS } from './assumptions.ts';
import { growth, ownCpuSeconds } from './meters.ts';

// Every gateway probes every edge, and both probe every node, once a second. These give the CPU seconds of one probe.

const EDGE_PROBES = 2000;
const READERS = 6;
const WINDOW_MS = 3000;

const bothEnds = (pid) => () => ({ asker: ownCpuSeconds(), answerer: cpuSeconds(pid) });

export async function measureEdgeProbe(cluster) {
  const { pid, port } = cluster.member('media-edge-1');
  const agent = new Agent({ keepAlive: true });
  const probe = async () => {
    for (let count = 0; count < EDGE_PROBES; count++) {
      const [response] = await once(get(`http://127.0.0.1:${port}/readyz`, { agent }), 'response');
      await once(response.resume(), 'end');
    }
  };
  await probe();
  return growth(bothEnds(pid), probe, EDGE_PROBES).finally(() => agent.destroy());
}

/** In the widest array, since a node's answer lists every disk of its array. */
export async function measureNodeProbe(telemetry) {
  const host = launch([fileURLToPath(new URL('many-nodes.ts', import.meta.url)), scratchFolder()], {
    bin: '--import=tsx',
  });
  await until('the nodes to start', () => host.stdout.endsWith('\n') || host.child.exitCode !== null);
  if (host.child.exitCode !== null) throw new Error(host.stderr);
  const open = () => openArray({ urls: host.stdout.trim().split(','), raid: 5, clock, telemetry });
  const arrays = [];
  while (arrays.length < READERS) arrays.push(await until('the array to open', open));
  await pause(WINDOW_MS);
  const probed = await growth(bothEnds(host.pid), () => pause(WINDOW_MS));
  await Promise.all(arrays.map((array) => array.close()));
  const alone = await growth(bothEnds(host.pid), () => pause(WINDOW_MS));
  await host.stop('SIGKILL');
  const each = (end) => (probed[end] - alone[end]) / (READERS * LIMITS.nodes);
  return { asker: each('asker'), answerer: each('answerer') };
}
