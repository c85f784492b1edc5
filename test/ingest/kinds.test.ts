import { basename } from 'node:path';
import { lacks } from '@spancast/test-tools';
import { beforeAll, describe, expect, it } from 'vitest';
import { frameHashes } from '../support/clip.ts';
import { FFMPEG_BUILDS, pathWith } from '../support/ffmpeg-builds.ts';
import { findFlashesAndBeeps } from '../support/flash-and-beep.ts';
import { serve } from '../support/spancast.ts';
import { kinds } from './kinds.ts';

const FRAME_SECONDS = 0.04;

const worst = (times, expected) => Math.max(0, ...times.map((time, number) => Math.abs(time - expected[number])));

describe.skipIf(lacks('ffmpeg')).each(FFMPEG_BUILDS)('with the %s FFmpeg', (origin) => {
  let server;
  beforeAll(async () => {
    server = await serve([], { env: { PATH: pathWith(origin) } });
  });

  it('says so only if that FFmpeg is old', () => {
    expect(server.stderr.includes("Using npm's FFmpeg")).toBe(origin === 'npm');
  });

  it.each(kinds)('plays $name', async (kind) => {
    const file = await kind.file();
    const title = await server.add(file);
    expect(title).toMatchObject({
      sourceName: basename(file),
      warnings: kind.lost.map((what) => expect.stringContaining(what)),
    });
    expect(Math.abs(title.durationSeconds - kind.seconds)).toBeLessThan(kind.slackSeconds + 0.1);
    expect(title.renditions.map(({ width, height, frameRate }) => [`${width}x${height}`, frameRate])).toEqual(
      kind.hasVideo ? [[kind.size, kind.frameRate]] : [],
    );
    expect(title.audio.map(({ channels }) => channels)).toEqual(kind.hasAudio ? [kind.channels] : []);
    expect(Boolean(title.posterUrl && title.thumbnailsUrl)).toBe(kind.hasVideo);

    const master = await (await fetch(title.hlsUrl)).text();
    const codecs = /CODECS="(.*?)"/.exec(master)[1].replace(/avc1\.(42|4d|64)\w{4}/, 'h264');
    expect(codecs).toBe([kind.hasVideo && 'h264', kind.hasAudio && 'mp4a.40.2'].filter(Boolean).join());
    const playlists = [...master.matchAll(/URI="(.*?)"|^([^#\n].*)/gm)].map(
      ([, a, b]) => new URL(a ?? b, title.hlsUrl),
    );
    for (const url of playlists) {
      const lengths = [...(await (await fetch(url)).text()).matchAll(/#EXTINF:([\d.]+)/g)].map(([, text]) => +text);
      expect(Math.max(...lengths)).toBeLessThan(6.5);
      expect(Math.abs(lengths.reduce((sum, length) => sum + length) - title.durationSeconds)).toBeLessThan(0.2);
    }

    const { flashes, beeps } = await findFlashesAndBeeps(title.hlsUrl);
    expect([flashes.length, beeps.length]).toEqual([kind.hasVideo, kind.hasAudio].map((has) => has * kind.at.length));
    expect(worst(kind.hasVideo ? flashes : beeps, kind.at)).toBeLessThan(kind.slackSeconds);
    if (kind.hasVideo) expect(worst(beeps, flashes)).toBeLessThan(FRAME_SECONDS);
    if (!kind.hasVideo) return;
    // Plain black and white would survive an encoder, so the settings that x264 leaves in a stream tell a copy.
    const stored = await server.request('GET', `/titles/${title.id}/tracks/${title.renditions[0].id}`);
    expect((await stored.text()).includes('subme=1')).toBe(kind.copied);
    if (kind.copied) expect(await frameHashes(title.hlsUrl)).toEqual(await frameHashes(`file:${file}`));
  });
});
