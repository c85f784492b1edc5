import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { averageBitsPerSecond } from '@spancast/contracts';
import { lacks } from '@spancast/test-tools';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { ffmpeg, frameHashes, generate } from '../support/clip.ts';
import { FFMPEG_BUILDS, ffmpegOf } from '../support/ffmpeg-builds.ts';
import { findFlashesAndBeeps, H264, makeFlashAndBeep } from '../support/flash-and-beep.ts';
import { everyRung, ingestRig } from '../support/ingest-rig.ts';
import { scratchFolder } from '../support/scratch.ts';
import { turn } from './kinds.ts';

const draw = (picture, options = H264, name = 'a.mp4') => generate(name, ['-f', 'lavfi', '-i', picture], options);

/** The first picture of a file, after some filters, as [red, green, blue] for each pixel. */
async function pixels(file, filters) {
  const raw = join(scratchFolder(), 'raw');
  await ffmpeg([
    '-i',
    file,
    '-frames:v',
    '1',
    '-vf',
    `format=rgb24,${filters}`,
    '-pix_fmt',
    'rgb24',
    '-f',
    'rawvideo',
    raw,
  ]);
  const bytes = [...readFileSync(raw)];
  return Array.from({ length: bytes.length / 3 }, (_, pixel) => bytes.slice(3 * pixel, 3 * pixel + 3));
}

describe.skipIf(lacks('ffmpeg')).each(FFMPEG_BUILDS)('with the %s FFmpeg', (origin) => {
  let rig;
  beforeAll(async () => {
    rig = await ingestRig({ ...everyRung([1080, 36]), ffmpeg: await ffmpegOf(origin) });
  });
  afterAll(() => rig.stop());
  const everyPicture = (title) =>
    [...title.video, title.poster, { id: 'sheet', ...title.thumbnails.sheets[0] }].map(rig.save);

  it('turns a phone clip exactly once, in every rung and picture', async () => {
    const title = await rig.add(turn(await draw('color=black:s=96x54:d=1,drawbox=w=48:h=54:c=white:t=fill')));
    expect(title.video.map(({ width, height }) => [width, height])).toEqual([
      [54, 96],
      [36, 64],
    ]);
    for (const file of everyPicture(title)) {
      expect((await pixels(file, 'scale=1:2:flags=area')).map(([red]) => red > 128)).toEqual([true, false]);
    }
  });

  it('leaves no combing in interlaced video', async () => {
    const moving = "color=s=96x56:r=50:d=1,format=gray,geq='255*lt(X,8+N*8)',tinterlace=interleave_top";
    const source = await draw(moving, [...H264, '-flags', '+ildct+ilme'], 'a.ts');
    const combing = async (file) => {
      const column = await pixels(file, 'select=eq(n\\,2),crop=1:20:44:16');
      return Math.abs(column[10][0] - column[11][0]);
    };
    expect(await combing(source)).toBeGreaterThan(200);
    expect(await combing(rig.save((await rig.add(source)).video[0]))).toBeLessThan(40);
  });

  it('copies the exact frames, and aligns a lower rung at half the rate with their irregular GOPs', async () => {
    const video = [...H264, '-g', '999', '-sc_threshold', '0', '-force_key_frames', '0.7,4.02,9.38,10,13.5'];
    const noisy = 'noise=alls=12:allf=t';
    const source = await makeFlashAndBeep({
      name: 'a.ts',
      seconds: 14,
      rate: '50',
      at: [2, 12],
      video,
      videoFilter: noisy,
      videoSpan: [0.5, 14],
    });
    const title = await rig.add(source);
    const [top, low] = title.video;
    expect(title.warnings).toEqual([]);
    expect(await frameHashes(rig.save(top))).toEqual(await frameHashes(source));
    expect([top.frameRate, low.frameRate, rig.indexOf(top).count]).toEqual([50, 25, 3]);
    expect(rig.indexOf(low).ticks).toEqual(rig.indexOf(top).ticks);
    expect(averageBitsPerSecond(low)).toBeLessThan(averageBitsPerSecond(top));
    for (const track of title.video) {
      expect((await findFlashesAndBeeps(rig.save(track))).flashes).toEqual(
        [2, 12].map((time) => expect.closeTo(time, 1.05)),
      );
    }
  });

  it('lays out thumbnails in order of time', async () => {
    const title = await rig.add(
      await draw("color=s=48x32:r=1:d=440,format=gray,geq='T/2'", [...H264, '-g', '4', '-sc_threshold', '0']),
    );
    const { sheets, ...layout } = title.thumbnails;
    expect(layout).toMatchObject({ count: 110, intervalSeconds: 4, columns: 10, rows: 10, width: 48, height: 32 });
    const tiles = [];
    for (const sheet of sheets)
      tiles.push(...(await pixels(rig.save({ id: 'sheet', ...sheet }), 'scale=10:10:flags=neighbor')));
    expect(Math.max(...tiles.slice(0, 110).map(([red], number) => Math.abs(red - 2 * number)))).toBeLessThan(5);
  });

  it("takes an audio file's cover for its poster", async () => {
    const cover = await draw('color=red:s=64x64', ['-frames:v', '1'], 'cover.png');
    const song = join(scratchFolder(), 'a.mp3');
    await ffmpeg(['-f', 'lavfi', '-i', 'sine=d=1', '-i', cover, '-map', '0', '-map', '1', '-c:v', 'copy', song]);
    const title = await rig.add(song);
    expect(title.video).toEqual([]);
    expect((await pixels(rig.save(title.poster), 'scale=1:1'))[0].map((value) => value > 128)).toEqual([
      true,
      false,
      false,
    ]);
  });

  it('ends a lower rung with the first when no header gives the length', async () => {
    const title = await rig.add(await draw('color=s=96x54:d=3', [...H264, '-live', '1'], 'a.mkv'));
    const [top, low] = await Promise.all(title.video.map((track) => frameHashes(rig.save(track))));
    expect([top.length, low.length]).toEqual([75, 75]);
  });

  it.each([
    [{ cpus: 1, memoryBytes: 2 ** 36 }, 1],
    [{ cpus: 4, memoryBytes: 2 ** 36 }, 6],
    [{ cpus: 4, memoryBytes: 2 ** 29 }, 1],
  ])('sizes its threads for a container with %j', async (resources, threads) => {
    const confined = await ingestRig({ ffmpeg: { ...(await ffmpegOf(origin)), resources } });
    onTestFinished(() => confined.stop());
    const title = await confined.add(await draw('color=s=64x256:d=0.1', [], 'a.avi'));
    expect(confined.bytesOf(title.video[0].objectKey).includes(` threads=${threads} `)).toBe(true);
  });

  it('keeps nothing of where a clip was made', async () => {
    const source = await draw(
      'color=s=96x54:d=1',
      [...H264, '-metadata', 'location=+48.8584+002.2945/', '-metadata', 'comment=Paris'],
      'a.mov',
    );
    expect(readFileSync(source, 'latin1')).toMatch(/48\.8584/);
    for (const file of everyPicture(await rig.add(source)))
      expect(readFileSync(file, 'latin1')).not.toMatch(/48\.8584|Paris|loci/);
  });
});

it.skipIf(lacks('ffmpeg'))('aligns every segment of 15 hours, whose length no header gives', async () => {
  const rig = await ingestRig({ ...everyRung([32, 16]), pieceSeconds: Infinity });
  onTestFinished(() => rig.stop());
  // At this rate each cut takes as many digits as at 29.97.
  const options = [...H264, '-preset', 'ultrafast', '-threads', '1', '-g', '4', '-sc_threshold', '0', '-live', '1'];
  const title = await rig.add(await draw('color=s=32x32:r=1.03:d=54000', options, 'a.mkv'));
  expect(title).toMatchObject({ warnings: [], thumbnails: { count: 600 } });
  const [top, low] = title.video.map(rig.indexOf);
  expect(low.ticks).toEqual(top.ticks);
});
