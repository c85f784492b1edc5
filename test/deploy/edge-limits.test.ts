import { lacks } from '@spancast/test-tools';
import { describe, expect, it } from 'vitest';
import { chartWithOlderDefaults, envOf, render } from './render.ts';

async function limitsOf(mediaEdge, options = {}) {
  const env = envOf((await render({ mediaEdge }, options)).workload('media-edge'));
  return [env.SPANCAST_EDGE_CPU, env.SPANCAST_EDGE_NETWORK];
}

describe.skipIf(lacks('helm'))("the chart's limits for an edge", () => {
  const resources = { limits: { cpu: '1500m' } };

  it("are off unless asked for, also with the released chart's values", async () => {
    const chart = chartWithOlderDefaults((values) => delete values.mediaEdge.admitUpTo);
    expect(await limitsOf({ resources }, { chart })).toEqual([undefined, undefined]);
  });

  it('are given, or taken from a CPU limit that the pod has', async () => {
    expect(await limitsOf({ admitUpTo: { cpu: 0.5, network: '1GB/s' } })).toEqual(['0.5', '1GB/s']);
    expect(await limitsOf({ admitUpTo: { cpu: 'pod' }, resources })).toEqual(['1500m', undefined]);
    await expect(limitsOf({ admitUpTo: { cpu: 'pod' } })).rejects.toThrow('the pod has no CPU limit');
  });

  it('refuse a rate of zero, on which an edge would not start', async () => {
    await expect(limitsOf({ admitUpTo: { network: '0MB/s' } })).rejects.toThrow('network (0MB/s) must be above zero');
    await expect(render({ storageBandwidth: '0.0MiB/s' })).rejects.toThrow('must be above zero');
    expect(await limitsOf({ admitUpTo: { network: '0.5GB/s' } })).toEqual([undefined, '0.5GB/s']);
  });
});
