import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { setTimeout as pause } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { systemClock as clock } from '@spancast/clock';
import { ServiceClient } from '@spancast/http';
import { openArray } from '@spancast/raid-http';
import { cpuSeconds } from '../../support/process-usage.ts';
import { scratchFolder } from '../../support/scratch.ts';
import { launch } from '../../support/spancast.ts';
import { until } from '../../support/until.ts';
import { ASSUMED } from './assumptions.ts';
import { growth, ownCpuSeconds } from './meters.ts';

// Every gateway probes every edge once a second, and both probe a few nodes. These give the CPU seconds of one probe.

const EDGE_PROBES = 2000;
const READERS = 20;
const WINDOW_MS = 5000;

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

/** `perSecond` is how many one reader sends, in an array that is too wide for it to probe every node each second. */
export async function measureNodeProbe(telemetry) {
  const host = launch([fileURLToPath(new URL('many-nodes.ts', import.meta.url)), scratchFolder()], {
    bin: '--import=tsx',
  });
  await until('the nodes to start', () => host.stdout.endsWith('\n') || host.child.exitCode !== null);
  if (host.child.exitCode !== null) throw new Error(host.stderr);
  const open = () =>
    openArray({
      urls: host.stdout.trim().split(','),
      raid: `${ASSUMED.dataUnits}+${ASSUMED.parityUnits}`,
      clock,
      telemetry,
    });
  const arrays = [];
  while (arrays.length < READERS) arrays.push(await until('the array to open', open));
  await pause(WINDOW_MS);
  // An idle reader makes no call but a probe.
  const { json } = ServiceClient.prototype;
  let probes = 0;
  ServiceClient.prototype.json = function (this: ServiceClient, ...call) {
    probes++;
    return json.apply(this, call);
  };
  const probed = await growth(
    () => ({ ...bothEnds(host.pid)(), probes }),
    () => pause(WINDOW_MS),
  );
  ServiceClient.prototype.json = json;
  await Promise.all(arrays.map((array) => array.close()));
  const alone = await growth(bothEnds(host.pid), () => pause(WINDOW_MS));
  await host.stop('SIGKILL');
  const each = (end) => (probed[end] - alone[end]) / probed.probes;
  return { asker: each('asker'), answerer: each('answerer'), perSecond: probed.probes / READERS };
}
