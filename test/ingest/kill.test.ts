import { copyFileSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { lacks } from '@spancast/test-tools';
import { describe, expect, it } from 'vitest';
import { ffmpeg, frameHashes, makeClip } from '../support/clip.ts';
import { scratchFolder } from '../support/scratch.ts';
import { serve } from '../support/spancast.ts';
import { until } from '../support/until.ts';

/** The processes whose command line names this file. */
function readersOf(file) {
  return readdirSync('/proc').filter((pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes(`file:${file}\0-map`);
    } catch {
      return false;
    }
  });
}

describe.skipIf(lacks('ffmpeg'))('kill -9', () => {
  it('loses no upload and leaves no half title, at whatever step of an import', async () => {
    const [data, folder, clip] = [scratchFolder(), scratchFolder(), await makeClip({ size: '160x90' })];
    copyFileSync(clip, join(folder, 'watched.mp4'));
    const start = () => serve([folder, '--ladder', '90,54'], { data });
    const moments = [
      () => true,
      (title) => title.status !== 'queued',
      (title) => title.renditions.length + title.audio.length > 0,
      (title) => title.status === 'ready',
      (title) => title.thumbnailsUrl !== null,
    ];
    const ids = [];
    for (const hasCome of moments) {
      const server = await start();
      for (const { renditions, audio } of (await server.titles()).filter(({ status }) => status === 'ready')) {
        expect([renditions.length > 0, audio.length]).toEqual([true, 1]);
      }
      const { id } = await server.upload(clip);
      ids.push(id);
      await until('the moment', async () => hasCome(await server.api('GET', `/titles/${id}`)));
      await server.stop('SIGKILL');
    }

    const server = await start();
    const titles = await until('every title to settle', async () => {
      const all = await server.titles();
      return all.length > ids.length && all.every((title) => title.complete) && all;
    });
    expect(titles.map(({ id, name }) => (name === 'watched' ? name : id)).sort()).toEqual([...ids, 'watched'].sort());
    const frames = await frameHashes(clip);
    for (const title of titles) {
      expect(title).toMatchObject({ status: 'ready', warnings: [], renditions: [{ height: 90 }, { height: 54 }] });
      expect(await frameHashes(title.hlsUrl)).toEqual(frames);
    }
    expect(readdirSync(data, { recursive: true }).filter((path) => /source-\d+-/.test(path))).toEqual([]);
  });

  it.runIf(existsSync('/proc/self'))('takes FFmpeg with it', async () => {
    const folder = scratchFolder();
    const file = join(folder, 'hours.mkv');
    // Three pictures, seven hours apart, that would take FFmpeg far longer to fill in than the test waits.
    const sparse = "color=s=1280x720:d=0.2,setpts='if(lt(N,4),PTS,25000/TB)'";
    await ffmpeg(['-f', 'lavfi', '-i', sparse, '-vsync', 'passthrough', '-c:v', 'mjpeg', file]);
    const server = await serve([folder]);
    await until('FFmpeg to start', () => readersOf(file).length > 0);
    await server.stop('SIGKILL');
    expect(await until('FFmpeg to end', () => readersOf(file).length === 0)).toBe(true);
  });
});
