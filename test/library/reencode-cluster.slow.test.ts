import { lacks } from '@spancast/test-tools';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startCluster } from '../support/cluster.ts';
import { openHls, statusOf } from '../support/hls.ts';
import { errorsOf, findBox, makeSubtitledFilm } from '../support/picture-subtitles.ts';
import { spancast } from '../support/spancast.ts';
import { until } from '../support/until.ts';

describe.skipIf(lacks('ffmpeg', 'redis-server', 'kafka'))('in a cluster', () => {
  it('subtitles are burnt in, and the library is re-encoded under a viewer', async () => {
    const cluster = await startCluster();
    onTestFinished(() => cluster.stop());
    const { id, hlsUrl } = await cluster.add(await makeSubtitledFilm());
    const viewing = await openHls(hlsUrl);
    const run = (...args) => spancast([...args, '--server', cluster.url]);

    expect(await run('burn', id, '2')).toMatchObject({ code: 0, stdout: expect.stringContaining('?burnt=2') });
    expect(await run('reencode', '--all', '--ladder', '90')).toMatchObject({
      stdout: '1 re-encoded, 0 failed, 0 left\n',
    });
    await until('the new ladder', async () => (await openHls(hlsUrl)).variant.resolution.height === 90);
    expect(await statusOf(viewing.video.segments[0].url)).toBe(200);
    expect(errorsOf(await findBox(`${hlsUrl}?burnt=2`, { width: 320, height: 180 }))).toEqual([]);
  });
});
