import { lacks } from '@spancast/test-tools';
import { describe, expect, it } from 'vitest';
import { chartWithOlderDefaults, envOf, podOf, render } from './render.ts';

const WAITING = ['gateway', 'rtsp-gateway', 'media-edge', 'session'];
const graces = ({ workload }) => WAITING.map((name) => podOf(workload(name)).terminationGracePeriodSeconds);

describe.skipIf(lacks('helm'))("the chart's grace periods", () => {
  it('outlast the waits, also with the values of a release that has none', async () => {
    const chart = chartWithOlderDefaults(({ gateway, mediaEdge, rtspGateway }) => {
      delete gateway.finishSeconds;
      delete mediaEdge.finishSeconds;
      delete rtspGateway.drainSeconds;
    });
    for (const rendered of await Promise.all([render(), render({}, { chart })])) {
      expect(graces(rendered)).toEqual([320, 3630, 50, 30]);
      expect(envOf(rendered.workload('gateway')).SPANCAST_FINISH).toBe('300');
      expect(envOf(rendered.workload('rtsp-gateway')).SPANCAST_RTSP_DRAIN).toBe('3600');
    }
  });

  it('follow the values and the variables', async () => {
    const values = { gateway: { finishSeconds: 0 }, rtspGateway: { drainSeconds: 0 }, env: { SPANCAST_DRAIN: '20.5' } };
    expect(graces(await render(values))).toEqual([36, 46, 66, 46]);
  });
});
