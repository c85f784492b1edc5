import { lacks } from '@spancast/test-tools';
import { describe, expect, it } from 'vitest';
import { validate } from './kubernetes-rules.ts';
import { componentOf, render } from './render.ts';

const VALUES = {
  gateway: { autoscaling: { enabled: true } },
  mediaEdge: { autoscaling: { enabled: true, viewers: 2000, sentMiBPerSecond: 400 } },
  ingest: { autoscaling: { enabled: true, cpuPercent: 0, pendingTitles: 3 } },
};

async function scalers(values) {
  const objects = (await render(values)).all('HorizontalPodAutoscaler', 'ScaledObject');
  for (const object of objects) await validate(object);
  return Object.fromEntries(objects.map((object) => [componentOf(object), { kind: object.kind, ...object.spec }]));
}

describe.skipIf(lacks('helm'))('autoscaling', () => {
  it('is off by default, and on CPU alone unless told more', async () => {
    const keda = { prometheusUrl: 'http://prometheus.example:9090' };
    const { 'media-edge': edge, ...others } = await scalers({ keda, mediaEdge: { autoscaling: { enabled: true } } });
    expect(others).toEqual({});
    expect(edge).toMatchObject({ metrics: [{ resource: { name: 'cpu', target: { averageUtilization: 70 } } }] });
    expect(Object.keys(edge.behavior)).toEqual(['scaleDown']);
  });

  it('gives an HPA Pods metrics for edges, and an External one for ingest', async () => {
    expect(await scalers(VALUES)).toMatchObject({
      'media-edge': {
        metrics: [
          { type: 'Resource' },
          { type: 'Pods', pods: { target: { averageValue: '2000' } } },
          { type: 'Pods', pods: { target: { averageValue: String(400 * 2 ** 20) } } },
        ],
        behavior: { scaleUp: {} },
      },
      ingest: { metrics: [{ type: 'External', external: { target: { type: 'AverageValue', averageValue: '3' } } }] },
    });
  });

  it('gives KEDA the same targets, in place of those HPAs', async () => {
    const keda = { prometheusUrl: 'http://prometheus.example:9090', authentication: 'token' };
    const asks = (threshold) => ({
      metadata: { serverAddress: keda.prometheusUrl, threshold, authModes: 'bearer' },
      authenticationRef: { name: 'token' },
    });
    expect(await scalers({ ...VALUES, keda })).toMatchObject({
      gateway: { kind: 'HorizontalPodAutoscaler' },
      'media-edge': {
        kind: 'ScaledObject',
        scaleTargetRef: { kind: 'StatefulSet' },
        minReplicaCount: 2,
        triggers: [{ type: 'cpu' }, asks('2000'), asks('419430400')],
      },
      ingest: { kind: 'ScaledObject', triggers: [asks('3')] },
    });
  });

  it('is refused with nothing to scale on', async () => {
    await expect(render({ ingest: { autoscaling: { enabled: true, cpuPercent: 0 } } })).rejects.toThrow('nothing to');
  });
});
