import { beforeAll, expect, it } from 'vitest';
import { makeClip } from './support/clip.ts';
import { bytesAt, openHls } from './support/hls.ts';
import { scratchFolder } from './support/scratch.ts';
import { serve } from './support/spancast.ts';

const LONE_VIEWERS = 10;
const data = scratchFolder();
let ids;
let titleBytes;

beforeAll(async () => {
  const clip = await makeClip({ seconds: 240, size: '64x36', kbps: 400, audio: false });
  const server = await serve([], { data });
  const titles = await Promise.all(
    Array.from({ length: 1 + LONE_VIEWERS }, (_, at) => server.add(clip, { name: `${at}.mp4` })),
  );
  ids = titles.map(({ id }) => id);
  const { video } = await openHls(titles[0].hlsUrl);
  titleBytes = (await Promise.all(video.segments.map(({ url }) => bytesAt(url)))).reduce((sum, b) => sum + b.length, 0);
  await server.stop();
});

const segmentsOf = async (server, id) => (await openHls(`${server.url}/media/${id}/master.m3u8`)).video.segments;

/** What the second viewer of a title adds to the storage reads, in titles, as everyone plays in step. */
async function followerCost(policy) {
  const flags = ['--cache', `${Math.round(titleBytes / 5)}`, '--block', '32KiB', '--policy', policy];
  const server = await serve(flags, { data });
  const viewers = await Promise.all(ids.map((id) => segmentsOf(server, id)));
  const follower = await segmentsOf(server, ids[0]);
  const lag = Math.round(follower.length / 10);
  for (let step = 0; step < follower.length + lag; step++) {
    const wanted = [...viewers.map((segments) => segments[step]), follower[step - lag]];
    await Promise.all(wanted.map((segment) => segment && bytesAt(segment.url)));
  }
  const { deliveredBytes, storageReadBytes } = await server.stats();
  await server.stop();
  expect(deliveredBytes / titleBytes).toBeCloseTo(ids.length + 1);
  return storageReadBytes / titleBytes - ids.length;
}

it('reads little more than the first tenth for a viewer a tenth behind another, where LRU reads it all', async () => {
  expect(await followerCost('sgc-ahic')).toBeLessThan(0.2);
  expect(await followerCost('lru')).toBeGreaterThan(0.9);
});
