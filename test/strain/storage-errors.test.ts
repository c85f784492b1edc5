import { readdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { RtspClient } from '@spancast/rtsp/testing';
import { lacks } from '@spancast/test-tools';
import { expect, it } from 'vitest';
import { makeClip } from '../support/clip.ts';
import { openHls } from '../support/hls.ts';
import { serve } from '../support/spancast.ts';

it.skipIf(lacks('ffmpeg'))('tells the administrator and the log where storage failed, and never a viewer', async () => {
  const [importer, clip] = await Promise.all([serve(), makeClip({ seconds: 2, audio: false })]);
  for (const name of ['a.mp4', 'b.mp4']) await importer.add(clip, { name });
  await importer.stop();
  // Started again, so that it has no file open and nothing in memory.
  const server = await serve(['--read-ahead', '0'], { data: importer.data });
  const [opened, unopened] = await server.titles();
  const { video } = await openHls(opened.hlsUrl);
  // A link to itself makes every path below it fail with ELOOP, even for root.
  for (const name of readdirSync(server.data, { recursive: true }).filter((path) =>
    /(objects|records)\/titles$/.test(path),
  )) {
    const folder = join(server.data, name);
    rmSync(folder, { recursive: true });
    symlinkSync(folder, folder);
  }

  const discreet = {
    status: 503,
    detail: expect.stringMatching(/^The server cannot read this just now; [\w ]+\.\s*$/),
  };
  const unknown = '/titles/0123456789abcdef';
  for (const url of [video.segments[0].url, opened.posterUrl, unopened.hlsUrl, `${server.url}/api/v1${unknown}`]) {
    expect(await (await fetch(url)).json(), url).toMatchObject(discreet);
  }
  const client = await RtspClient.connect(unopened.rtspUrl);
  const { status, body: detail } = await client.send('DESCRIBE');
  client.close();
  expect({ status, detail }).toEqual(discreet);

  expect((await (await server.request('GET', unknown)).json()).detail).toContain(server.data);
  await expect.poll(() => server.stderr, { timeout: 60_000 }).toMatch(/A viewer could not be served[^]*ELOOP/);
});
