import { lacks } from '@spancast/test-tools';
import { beforeAll, describe, expect, it } from 'vitest';
import { choose, shownCues, useBrowser } from '../browser/visits.ts';
import { playsOn, seek, videoState } from '../support/browser.ts';
import { generate } from '../support/clip.ts';
import { serve } from '../support/spancast.ts';
import { until } from '../support/until.ts';
import { shownFormat, watchDecoders } from './library-player.ts';

const picture = (size = '256x144', seconds = 20) => ['-f', 'lavfi', '-i', `testsrc2=size=${size}:rate=10:d=${seconds}`];
const tone = (seconds = 20) => ['-f', 'lavfi', '-i', `sine=sample_rate=48000:d=${seconds}`];
const VP9 = ['-c:v', 'libvpx-vp9', '-deadline', 'realtime', '-cpu-used', '8', '-g', '20'];
const AV1 = ['-c:v', 'libaom-av1', '-usage', 'realtime', '-cpu-used', '8', '-g', '20'];
const H264 = ['-c:v', 'libx264', '-preset', 'ultrafast', '-pix_fmt', 'yuv420p', '-g', '20'];
const HDR = [
  '-pix_fmt',
  'yuv420p10le',
  '-color_primaries',
  'bt2020',
  '-color_trc',
  'smpte2084',
  '-colorspace',
  'bt2020nc',
];

const menuOf = (page, name) => page.locator(`media-chrome-menu[aria-label=${name}] bdi`).allTextContents();

describe.skipIf(lacks('chromium', 'ffmpeg'))('the web player', () => {
  const visit = useBrowser();
  let server;
  beforeAll(async () => void (server = await serve()));

  async function watch({ watchUrl }, { prepare = undefined, ...options } = {}) {
    let decoders;
    const page = await visit(watchUrl, {
      ...options,
      prepare: async (blank) => ((decoders = await watchDecoders(blank)), prepare?.(blank)),
    });
    await playsOn(page, 0.3);
    return Object.assign(page, { decodes: (codec) => until(`${codec} to be decoded`, () => decoders.includes(codec)) });
  }

  describe('with kept AV1 and surround AAC', () => {
    let film, title;
    beforeAll(async () => {
      film = await generate('av1.mkv', picture(), tone(), AV1, [
        '-b:v',
        '60k',
        '-ac',
        '6',
        '-c:a',
        'aac',
        '-b:a',
        '96k',
      ]);
      title = await server.add(film);
    });

    it('plays both, lists each picture once, and changes codec from its menu', async () => {
      const page = await watch(title);
      await Promise.all(['av1', 'aac 6'].map(page.decodes));
      expect(await menuOf(page, 'Quality')).toEqual(['Auto', '144p AV1', '144p']);
      expect(await menuOf(page, 'Audio')).toEqual([]);
      await choose(page, 'Quality', '144p');
      await page.decodes('h264');
      await playsOn(page, 0.3);
    });

    it('plays a title that has nothing else', async () => {
      const page = await watch(await (await serve(['--keep', 'only'])).add(film));
      await Promise.all(['av1', 'aac 6'].map(page.decodes));
      expect(await page.locator('media-fullscreen-button, media-mute-button').count()).toBe(2);
    });

    it('goes on in H.264 and stereo when the browser fails on what it claimed', async () => {
      const asked = [];
      const spoil = (blank) =>
        blank
          .on('request', (request) => asked.push(request.url()))
          .route(/-av1\/1\.m4s/, async (route) => {
            const body = await (await route.fetch()).body();
            await route.fulfill({ body: body.fill(0xff, body.indexOf('mdat') + 4) });
          });
      const page = await watch(title, { prepare: spoil });
      await Promise.all(['h264', 'aac 2'].map(page.decodes));
      await playsOn(page, 0.3);
      // The server leaves them out, since a native player cannot be told to.
      expect(asked.findLast((url) => url.includes('master.m3u8'))).toContain('keep=none');
    });
  });

  it('moves up to kept VP9 that costs more than the ladder, once the connection has carried a segment', async () => {
    const page = await watch(
      await server.add(await generate('vp9.webm', picture(), '-vf', 'noise=alls=4:allf=t', VP9, '-lossless', '1')),
    );
    await page.decodes('h264');
    await seek(page, 17);
    await page.decodes('vp9');
  });

  it('plays HDR only on a display that shows it', async () => {
    const title = await server.add(await generate('hdr.mkv', picture(), VP9, HDR, '-b:v', '60k'));
    const plain = await watch(title);
    await plain.decodes('h264');
    expect(await menuOf(plain, 'Quality')).toEqual([]);

    const claimHdr = (blank) =>
      blank.addInitScript(() => {
        const match = matchMedia;
        globalThis.matchMedia = (query) => match(query === '(dynamic-range: high)' ? 'all' : query);
      });
    const bright = await watch(title, { prepare: claimHdr });
    await bright.decodes('vp9');
    expect(await shownFormat(bright)).toBe('I420P10');
    expect(await menuOf(bright, 'Quality')).toEqual(['Auto', '144p HDR', '144p']);
  });

  it('plays a legible rung in a small window', async () => {
    const ladder = await serve(['--ladder', '720,180']);
    const title = await ladder.add(await generate('screen.mp4', picture('1280x720', 12), '-r', '2', H264));
    expect(title.renditions).toHaveLength(2);
    const page = await watch(title, { viewport: { width: 300, height: 400 } });
    await seek(page, 10);
    expect((await videoState(page)).height).toBe(720);
  });

  it('shows the forced subtitles of the sound that plays, unless the viewer chooses otherwise', async () => {
    const languages = ['-metadata:s:a:0', 'language=eng', '-metadata:s:a:1', 'language=ger'];
    const maps = ['-map', '0', '-map', '1', '-map', '1'];
    let title = await server.add(
      await generate('dubbed.mkv', picture('64x36', 90), tone(90), maps, languages, H264, '-c:a', 'aac'),
    );
    for (const name of ['a.de.forced.srt', 'a.en.forced.srt', 'a.en.srt']) {
      const cue = `1\n00:00:00,000 --> 00:01:30,000\n${name}\n`;
      title = await server.api('POST', `/titles/${title.id}/subtitles?name=${name}`, cue);
    }
    const page = await watch(title);
    const shows = (...cues) => expect.poll(() => shownCues(page)).toEqual(cues);
    await shows('a.en.forced.srt');
    await page.keyboard.press('c');
    await shows('a.en.srt');
    await page.keyboard.press('c');
    await shows('a.en.forced.srt');
    await choose(page, 'Audio', title.audio[1].label);
    await shows('a.de.forced.srt');
    await choose(page, 'Subtitles', 'Off');
    await shows();
  });
});
