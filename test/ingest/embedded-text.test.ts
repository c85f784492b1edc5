import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { masterPlaylist, present } from '@spancast/manifests';
import { BOTTOM_ROW, captionData, captionNal, ERASE, letters, LOAD, SHOW } from '@spancast/subtitles/testing';
import { lacks } from '@spancast/test-tools';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { ffmpeg, generate, makeClip } from '../support/clip.ts';
import { ffmpegOf } from '../support/ffmpeg-builds.ts';
import { ingestRig } from '../support/ingest-rig.ts';
import { scratchFolder } from '../support/scratch.ts';

const inScratch = (name) => join(scratchFolder(), name);
const PICTURES = ['-f', 'lavfi', '-i', 'testsrc2=size=96x54:rate=25:duration=3', '-pix_fmt', 'yuv420p'];
/** By frame: shown from 1 to 2 s. */
const PAIRS = Object.assign([LOAD, BOTTOM_ROW, ...letters('Hello there')], { 25: SHOW, 50: ERASE });
const HELLO = 'WEBVTT\n\n00:00:01.000 --> 00:00:02.000\nHello there\n';
const START_CODE = '\0\0\x01';

/** Each codec's encoder, its raw format, the start of a picture's first slice, and what goes before that. */
const CODECS = {
  h264: [['libx264'], 'h264', '[\x65\x41][\x80-\xff]', (pairs, type) => captionNal(pairs, type)],
  hevc: [
    ['libx265', '-x265-params', 'bframes=0:log-level=error'],
    'hevc',
    '[\x02\x26\x28\x2a]\x01[\x80-\xff]',
    (pairs) => captionNal(pairs, 0, [0x4e, 1]),
  ],
  mpeg2: [['mpeg2video'], 'mpeg2video', '\x01', (pairs) => Buffer.of(0xb2, ...captionData(pairs))],
};

async function captioned(codec, name, args = ['-c', 'copy'], { pairs = PAIRS, type = 0 } = {}) {
  const [encoder, format, slice, wrap] = CODECS[codec];
  const raw = await generate('raw', PICTURES, '-c:v', encoder, '-bf', '0', '-g', '25', '-f', format);
  const file = inScratch(name);
  let frame = 0;
  const before = () => START_CODE + wrap([pairs[frame++] ?? '0000'], type).toString('latin1');
  writeFileSync(
    raw,
    readFileSync(raw, 'latin1').replace(new RegExp(`(?=${START_CODE}${slice})`, 'g'), before),
    'latin1',
  );
  await ffmpeg('-fflags', '+genpts', '-r', '25', '-i', raw, args, file);
  return file;
}

/** No FFmpeg writes these codec ids, so each takes the place of SRT's, along with the track's name that precedes it. */
async function matroskaWith(codecId, header) {
  const [srt, file] = [inScratch('a.srt'), inScratch('a.mkv')];
  writeFileSync(srt, '1\n00:00:01,000 --> 00:00:02,000\n<v Jo>Hello there\n');
  const name = 'n'.repeat(40);
  const clip = await makeClip({ seconds: 3, size: '96x54', audio: false });
  await ffmpeg(
    '-i',
    clip,
    '-i',
    srt,
    '-c',
    'copy',
    '-write_crc32',
    '0',
    ['-metadata:s:1', 'language=fre', '-metadata:s:1', `title=${name}`],
    file,
  );
  const element = (id, text) => id + String.fromCharCode(0x80 + text.length) + text;
  const [oldName, oldId] = [element('\x53\x6e', name), element('\x86', 'S_TEXT/UTF8')];
  const voided = (length) => element('\xec', '\0'.repeat(length - 2));
  const added = element('\x86', codecId) + (header && element('\x63\xa2', header));
  const bytes = readFileSync(file, 'latin1')
    .replace(oldName, added + voided(oldName.length - added.length))
    .replace(oldId, voided(oldId.length));
  writeFileSync(file, bytes, 'latin1');
  return file;
}

describe.skipIf(lacks('ffmpeg'))('text inside a file', () => {
  let rig;
  beforeAll(async () => (rig = await ingestRig()));
  afterAll(() => rig.stop());
  const textsOf = (title, from = rig) =>
    title.subtitles.map(({ objectKey }) => Buffer.from(from.bytesOf(objectKey)).toString());
  const masterOf = async (title) => masterPlaylist(await present(title, async (track) => rig.indexOf(track)), '');

  it.each([
    ['h264', 'copied.mp4', undefined],
    ['h264', 'b-frames.ts', ['-c:v', 'libx264', '-bf', '3', '-x264-params', 'b-adapt=0', '-output_ts_offset', '3600']],
    ['mpeg2', 'interlaced.ts', ['-c:v', 'mpeg2video', '-bf', '2', '-flags', '+ilme+ildct', '-vf', 'setfield=tff']],
    ['hevc', 'encoded.mp4', undefined],
  ])('makes a track of closed captions in %s, %s, and has players leave those in the video', async (...how) => {
    const title = await rig.add(await captioned(...how));
    expect(title).toMatchObject({ warnings: [], subtitles: [{ label: 'Captions' }] });
    expect(textsOf(title)).toEqual([HELLO]);
    expect(await masterOf(title)).toMatch(/^#EXT-X-STREAM-INF:.*,CLOSED-CAPTIONS=NONE/m);
  });

  it('takes closed captions from kept HEVC when no H.264 is made', async () => {
    const only = await ingestRig({ keep: 'only' });
    const title = await only.add(await captioned('hevc', 'kept.mp4')).finally(() => only.stop());
    expect([title.video, textsOf(title, only)]).toEqual([[], [HELLO]]);
  });

  it('warns of CEA-708 alone', async () => {
    const title = await rig.add(await captioned('h264', 'a.mp4', undefined, { pairs: ['0221'], type: 3 }));
    expect(title).toMatchObject({ subtitles: [], warnings: [expect.stringContaining('CEA-708')] });
  });

  it("makes a track of QuickTime's stream of closed captions", async () => {
    const [scc, file] = [inScratch('a.scc'), inScratch('a.mov')];
    writeFileSync(
      scc,
      'Scenarist_SCC V1.0\n\n00:00:00:00\t9420 9470 c849\n\n00:00:01:00\t942f\n\n00:00:02:00\t942c\n\n00:00:02:20\t942c\n',
    );
    await ffmpeg(
      PICTURES.slice(0, 4),
      '-i',
      scc,
      '-pix_fmt',
      'yuv420p',
      '-c:s',
      'copy',
      '-map',
      '0',
      '-map',
      '1',
      file,
    );
    expect(textsOf(await rig.add(file))).toEqual([expect.stringMatching(/:01\.\d+ --> 00:00:02\.\d+\nHI\n$/)]);
  });

  it.each(['WEBVTT', ''])("makes a track of WebVTT under Matroska's codec id, with the header %j", async (header) => {
    const title = await rig.add(await matroskaWith('S_TEXT/WEBVTT', header));
    expect(title).toMatchObject({ warnings: [], subtitles: [{ language: 'fr' }] });
    expect(textsOf(title)).toEqual([HELLO]);
  });

  it('takes no other unknown codec for WebVTT', async () => {
    const title = await rig.add(await matroskaWith('S_TEXT/USF', '<?xml version="1.0"?>'));
    expect(title).toMatchObject({
      subtitles: [],
      warnings: [expect.stringContaining('Subtitle stream 1 is left out')],
    });
  });

  it("reads both with npm's FFmpeg", async () => {
    const other = await ingestRig({ ffmpeg: await ffmpegOf('npm') });
    onTestFinished(() => other.stop());
    for (const file of [await captioned('mpeg2', 'a.ts'), await matroskaWith('S_TEXT/WEBVTT', 'WEBVTT')]) {
      expect(textsOf(await other.add(file), other)).toEqual([HELLO]);
    }
  });
});
