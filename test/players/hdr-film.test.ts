import { execFile } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { lacks, toolPath } from '@spancast/test-tools';
import { beforeAll, describe, expect, it } from 'vitest';
import { anotherSite, useBrowser } from '../browser/visits.ts';
import { playsOn } from '../support/browser.ts';
import { ffmpeg, frameHashes } from '../support/clip.ts';
import { makeHdrFilm } from '../support/hdr-film.ts';
import { openHls } from '../support/hls.ts';
import { scratchFolder } from '../support/scratch.ts';
import { serve } from '../support/spancast.ts';
import { until } from '../support/until.ts';
import { playWith, watchDecoders } from './library-player.ts';

const SECONDS = 9;
const FRAMES = 25 * SECONDS;

async function printedBy(tool, ...args) {
  const options = { timeout: 120_000, maxBuffer: 2 ** 26 };
  const { stdout, stderr } = await promisify(execFile)(toolPath(tool), args.flat(), options);
  return stdout + stderr;
}

describe.skipIf(lacks('ffmpeg'))('a 10-bit HEVC film with E-AC-3 5.1', () => {
  let server, film, title;
  const alone = {};
  beforeAll(async () => {
    let only;
    // As in a real film, the kept picture is the costliest, so a player that goes by bandwidth comes to it.
    [server, only, film] = await Promise.all([
      serve(),
      serve(['--keep', 'only']),
      makeHdrFilm({ seconds: SECONDS, params: 'crf=6' }),
    ]);
    [title, alone.title] = await Promise.all([server.add(film), only.add(film)]);
  });

  it('is offered in HLS in every pairing, H.264 and stereo first', async () => {
    const { master } = await openHls(title.hlsUrl);
    const variants = master.variants.filter(({ isIFrameOnly }) => !isIFrameOnly);
    const [h264, hevc] = [variants[0].codecs.split(',')[0], title.keptTracks[0].codec];
    expect([h264, hevc]).toEqual([expect.stringMatching(/^avc1\./), expect.stringMatching(/^hvc1\.2\.4\.L/)]);
    expect(variants.map(({ codecs, videoRange, audio }) => [codecs, videoRange, audio[0].channels])).toEqual([
      [`${h264},mp4a.40.2`, 'SDR', '2'],
      [`${h264},ec-3`, 'SDR', '6'],
      [`${hevc},mp4a.40.2`, 'PQ', '2'],
      [`${hevc},ec-3`, 'PQ', '6'],
    ]);
    expect(master.independentSegments).toBe(false);
  });

  it('is offered in DASH as a set for each codec', async () => {
    const setsOf = async ({ dashUrl }) =>
      (await (await fetch(dashUrl)).text())
        .split('<AdaptationSet')
        .slice(1)
        .map((set) => [
          /codecs="([^."]+)/.exec(set)[1],
          ...Array.from(set.matchAll(/<(\w+) schemeIdUri="(.*)" value="(.*)"/g), (match) => match.slice(1).join(' ')),
        ]);
    const colour = (kind) =>
      ['ColourPrimaries 9', 'TransferCharacteristics 16', 'MatrixCoefficients 9'].map(
        (point) => `${kind}Property urn:mpeg:mpegB:cicp:${point}`,
      );
    const main = 'Role urn:mpeg:dash:role:2011 main';
    const dolby = [
      'ec-3',
      main,
      'AudioChannelConfiguration tag:dolby.com,2014:dash:audio_channel_configuration:2011 F801',
    ];
    expect(await setsOf(title)).toEqual([
      ['avc1'],
      ['hvc1', ...colour('Essential')],
      ['mp4a', main, 'AudioChannelConfiguration urn:mpeg:dash:23003:3:audio_channel_configuration:2011 2'],
      dolby,
    ]);
    expect(await setsOf(alone.title)).toEqual([['hvc1', ...colour('Supplemental')], dolby]);
  });

  describe.each(['hlsUrl', 'dashUrl'])('from its %s', (field) => {
    it("FFmpeg decodes both pictures and both sounds, and the kept picture to the source's frames", async () => {
      const probe = ['-v', 'error', '-show_entries', 'stream=index,codec_name', '-of', 'json', title[field]];
      const { streams } = JSON.parse(await printedBy('ffprobe', probe));
      // One at a time, since FFmpeg's DASH reader stops every stream when the first ends.
      const decode = async (name) => {
        const map = `0:${streams.find(({ codec_name }) => codec_name === name).index}`;
        const listing = await ffmpeg('-xerror', '-i', title[field], '-map', map, '-vsync', '0', '-f', 'framemd5', '-');
        return listing.match(/^0,.*/gm).map((line) => line.split(/,\s*/));
      };
      const [h264, hevc, aac, eac3] = await Promise.all(['h264', 'hevc', 'aac', 'eac3'].map(decode));
      expect(h264).toHaveLength(FRAMES);
      expect(hevc.map((row) => row.at(-1))).toEqual(await frameHashes(film));
      const channelsOf = (frames) => frames.reduce((bytes, row) => bytes + Number(row[4]), 0) / (2 * 48_000 * SECONDS);
      expect([aac, eac3].map((frames) => Math.round(channelsOf(frames)))).toEqual([2, 6]);
    });

    it('FFmpeg plays it with no H.264 or AAC beside it', async () => {
      expect(await frameHashes(alone.title[field])).toEqual(await frameHashes(film));
    });

    it.skipIf(lacks('mpv')).each([
      ['the kept picture by itself', '', [], /yuv420p10\b/, /./],
      ['the kept sound from its menu', '', ['--aid=2'], /./, /5\.1/],
      ['H.264 and stereo from its menu', '', ['--vid=1', '--aid=1'], /yuv420p$/, /stereo/],
      ['both kept tracks when offered no others', '?keep=only', [], /yuv420p10\b/, /5\.1/],
    ])('mpv plays %s', async (_what, query, choice, picture, sound) => {
      const unseen = [
        '--no-config',
        '--ytdl=no',
        '--quiet',
        '--vo=null',
        '--ao=null',
        '--ao-null-untimed',
        '--untimed',
      ];
      const printed = await printedBy('mpv', unseen, choice, title[field] + query);
      expect(/^VO: .*/m.exec(printed)[0]).toMatch(picture);
      expect(/^AO: .*/m.exec(printed)[0]).toMatch(sound);
      expect(printed).toContain('End of file');
    });

    it.skipIf(lacks('gst-launch-1.0')).each([
      ['H.264 and stereo', '', 1, 2],
      ['both kept tracks when offered no others', '?keep=only', 2, 6],
    ])('GStreamer plays every frame of %s', async (_what, query, sampleBytes, channels) => {
      // Only the HEVC has two bytes to a sample, and only the E-AC-3 six channels. `-v` would name the decoders, but drops lines.
      const [seen, heard] = ['seen', 'heard'].map((name) => join(scratchFolder(), name));
      const sinks = [`video-sink=filesink location=${seen}`, `audio-sink=filesink location=${heard}`];
      await printedBy('gst-launch-1.0', 'playbin3', `uri=${title[field]}${query}`, sinks);
      const [{ width, height }] = title.renditions;
      expect(statSync(seen).size / (1.5 * width * height * sampleBytes)).toBe(FRAMES);
      expect(statSync(heard).size / (48_000 * channels * Float32Array.BYTES_PER_ELEMENT)).toBeCloseTo(SECONDS, 0);
    });
  });

  it('refuses to keep anything else', async () => {
    const response = await fetch(`${title.hlsUrl}?keep=hevc`);
    expect([response.status, (await response.json()).detail]).toEqual([400, 'keep must be beside, only or none.']);
  });

  describe.skipIf(lacks('chromium'))('in Chromium', () => {
    const visit = useBrowser();

    it.each([
      ['hls.js', 'hlsUrl'],
      ['Shaka', 'hlsUrl'],
      ['Shaka', 'dashUrl'],
    ])('%s plays what the browser decodes from its %s', async (library, field) => {
      const page = await visit(anotherSite(server), { tolerate: [/favicon/] });
      const decoders = await watchDecoders(page);
      await playWith(page, library, title[field]);
      const state = await playsOn(page);
      expect(Math.min(state.frames, state.audioBytes)).toBeGreaterThan(0);
      await until('both decoders to be reported', () => new Set(decoders).size >= 2);
      // Chromium has these only where the machine does.
      const has = (type) => page.evaluate((type) => MediaSource.isTypeSupported(type), type);
      const possible = ['h264', 'aac 2'];
      if (await has(`video/mp4; codecs="${title.keptTracks[0].codec}"`)) possible.push('hevc');
      if (await has('audio/mp4; codecs="ec-3"')) possible.push('eac3 6');
      expect(possible).toEqual(expect.arrayContaining(decoders));
    });
  });
});
