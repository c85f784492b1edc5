import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { metricAt } from '@spancast/telemetry/testing';
import { lacks } from '@spancast/test-tools';
import { beforeAll, describe, expect, it } from 'vitest';
import { makeClip } from './support/clip.ts';
import { bytesAt, openHls } from './support/hls.ts';
import { scratchFolder } from './support/scratch.ts';
import { serve, spancast } from './support/spancast.ts';
import { until } from './support/until.ts';

describe.skipIf(lacks('ffmpeg'))('the built server', () => {
  const data = scratchFolder();
  beforeAll(async () => {
    const [server, clip] = await Promise.all([
      serve([], { data }),
      makeClip({ seconds: 40, size: '64x36', kbps: 800, audio: false }),
    ]);
    for (const name of ['a.mp4', 'b.mp4']) await server.add(clip, { name });
    await server.stop();
  });

  it('answers 503 with Retry-After when full, serves those already in, and has room again when they go', async () => {
    const server = await serve(['--storage-bandwidth', '150KB/s'], { data });
    const [first, second] = await server.titles();
    const { video } = await openHls(first.hlsUrl);
    const [refusal] = await Promise.all([fetch(second.hlsUrl), bytesAt(video.segments[0].url)]);
    expect(refusal.status).toBe(503);
    expect(Number(refusal.headers.get('retry-after'))).toBeGreaterThan(0);
    await until('room for another viewer', async () => (await fetch(second.hlsUrl)).ok);
    expect((await bytesAt(video.segments[1].url)).length).toBeGreaterThan(0);
    await server.stop();
  });

  it("refuses even a follower when the edge's network is full, and plans on the bundle's own thread", async () => {
    const limits = ['--edge-network', '280KB/s', '--storage-bandwidth', '1GiB/s', '--period', '0.5'];
    const server = await serve(limits, { data });
    const [{ hlsUrl }] = await server.titles();
    const statuses = await Promise.all([1, 2, 3, 4].map(async () => (await fetch(hlsUrl)).status));
    expect(statuses.sort()).toEqual([200, 200, 503, 503]);
    await until('a plan', () => metricAt(server.url, 'spancast_admission_plans_total'));
    expect(await server.stop()).toBe(0);
  });

  it('prices a viewer where it says that it starts', async () => {
    const server = await serve(['--storage-bandwidth', '150KB/s'], { data });
    const [{ hlsUrl, dashUrl }] = await server.titles();
    const statusAt = async (url, start) => (await fetch(`${url}?startSeconds=${start}`)).status;
    // The second shares the reads of the first.
    const statuses = await Promise.all([0, 0].map((start) => statusAt(hlsUrl, start)));
    expect([...statuses, await statusAt(hlsUrl, 20.5), await statusAt(dashUrl, 20)]).toEqual([200, 200, 503, 503]);
    for (const start of ['-1', 'soon', '1e3', '']) expect(await statusAt(hlsUrl, start)).toBe(400);
    await server.stop();
  });

  it('carries a load, and both it and the load write a trace that can be simulated', async () => {
    const [trace, recorded, played] = ['trace.csv', 'recorded.csv', 'played.csv'].map((name) =>
      join(scratchFolder(), name),
    );
    // A capacity that is stated, since one measured on a busy machine may be too low for these viewers.
    const server = await serve(['--record-trace', recorded, '--storage-bandwidth', '1GiB/s'], { data });
    const rows = ['0,ann,a', '5,bob,b', '10,cy,a', '60,di,a'].map((row) => `${row},40,0,40\n`);
    writeFileSync(trace, `start_s,viewer,title,title_length_s,from_s,to_s\n${rows.join('')}`);
    const load = await spancast([
      'load',
      '--server',
      server.url,
      '--trace',
      trace,
      '--speed',
      '20',
      '--save-trace',
      played,
      '--json',
    ]);
    await server.stop();
    const report = JSON.parse(load.stdout);
    expect(report).toMatchObject({ viewers: 4, admitted: 4, refusals: 0, failedRequests: 0 });
    expect(report.saved).toBeCloseTo(0.5, 1);

    for (const file of [recorded, played]) {
      const simulation = await spancast([
        'simulate',
        '--trace',
        file,
        '--policy',
        'lru',
        '--block',
        '32KiB',
        '--warmup',
        '0',
        '--json',
      ]);
      expect(simulation).toMatchObject({ code: 0 });
      expect(JSON.parse(simulation.stdout).results[0].saved).toBeCloseTo(report.saved, 1);
    }
    expect(readFileSync(recorded, 'utf8')).not.toMatch(/127\.0\.0\.1|\.mp4/);
  });

  it('has nothing to load without titles', async () => {
    const server = await serve();
    const { code, stderr } = await spancast(['load', '--server', server.url]);
    expect([code, stderr]).toEqual([1, expect.stringContaining('has no title that is ready to play')]);
  });
});
