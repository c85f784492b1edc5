import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lacks } from '@spancast/test-tools';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { frameHashes, generate, makeClip } from '../support/clip.ts';
import { decodeStrictly, greyPictures, pitches } from '../support/decode.ts';
import { FFMPEG_BUILDS, ffmpegOf } from '../support/ffmpeg-builds.ts';
import { AAC, findFlashesAndBeeps, H264, makeFlashAndBeep } from '../support/flash-and-beep.ts';
import { everyRung, ingestRig } from '../support/ingest-rig.ts';
import { scratchFolder } from '../support/scratch.ts';
import { remux } from './kinds.ts';

const source = (graph) => ['-f', 'lavfi', '-i', graph];
const tone = (hertz, seconds = 2) => source(`sine=${hertz}:r=48000:d=${seconds}`);
const SILENCE = source('anullsrc=r=48000:cl=mono,atrim=0:2');
const PICTURE = source('color=white:s=96x54:d=2');
const mapAll = (count) => Array.from({ length: count }, (_, input) => ['-map', String(input)]).flat();

function fileOf(name, ...pieces) {
  const file = join(scratchFolder(), name);
  writeFileSync(file, Buffer.concat(pieces));
  return file;
}

/** Parts of two seconds each, end to end on one clock, as a tuner or a reconnecting encoder leaves them. */
async function spliced(name, ...parts) {
  const files = await Promise.all(
    parts.map((args, at) => generate(name, ...args, ['-output_ts_offset', `${10 + 2 * at}`])),
  );
  const flvHeaderBytes = name.endsWith('.flv') ? 13 : 0;
  return fileOf(name, ...files.map((file, at) => readFileSync(file).subarray(at && flvHeaderBytes)));
}

describe.skipIf(lacks('ffmpeg')).each(FFMPEG_BUILDS)('with the %s FFmpeg', (build) => {
  let rig;
  beforeAll(async () => void (rig = await ingestRig({ ffmpeg: await ffmpegOf(build), ...everyRung([90, 36]) })));
  afterAll(() => rig.stop());

  /** The other builds try only the first of each kind. */
  const kin = (cases) => it.each(build === 'system' ? cases : cases.slice(0, 1));
  async function add(file, warnings = []) {
    const title = await rig.add(await file);
    expect(title).toMatchObject({ error: null, warnings });
    return title;
  }
  const isCopy = (track) => Buffer.from(rig.bytesOf(track.objectKey)).includes('subme=1');
  /** The pitch at the left and at the right of each sound, one second in. */
  const heard = (title) => Promise.all(title.audio.map(async (track) => (await pitches(rig.save(track), [1]))[0]));

  describe('sound that changes', () => {
    kin([
      ['stereo to 5.1', 'a.ts', 'aac', [2, 48_000], [6, 48_000]],
      ['mono to 5.1', 'a.ts', 'aac', [1, 48_000], [6, 48_000]],
      ['48 to 32 kHz', 'a.ts', 'aac', [2, 48_000], [2, 32_000]],
      ['48 to 32 kHz', 'a.aac', 'aac', [2, 48_000], [2, 32_000]],
      ['44.1 to 48 kHz', 'a.flv', 'aac', [2, 44_100], [2, 48_000]],
      ['5.1 to stereo AC-3', 'a.ts', 'ac3', [6, 48_000], [2, 48_000]],
    ])('from %s in %s plays on at one pitch', async (_, name, codec, first, second) => {
      const part = ([channels, rate]) => [tone(1000, 1.97), ['-c:a', codec, '-ac', channels, '-ar', rate]];
      const lost = first[0] > 2 ? [expect.stringContaining('its layout changes')] : [];
      const title = await add(spliced(name, part(first), part(second), part(first)), lost);
      expect(Math.abs(title.durationSeconds - 6)).toBeLessThan(0.15);
      const file = rig.save(title.audio[0]);
      await decodeStrictly(file);
      expect((await pitches(file, [1, 2.5, 3, 3.5, 5])).flat()).toEqual(Array(10).fill(1000));
    });
  });

  it('keeps picture and sound together across a change of rate', async () => {
    const part = async (rate, at) => {
      const output = ['-output_ts_offset', `${10 + 2 * at}`];
      const audio = [...AAC, '-ac', '6', '-ar', rate];
      return readFileSync(
        await makeFlashAndBeep({ name: 'a.ts', seconds: 2, at: [1], audioSpan: [0, 1.96], audio, output }),
      );
    };
    const file = fileOf('a.ts', ...(await Promise.all([48_000, 32_000, 48_000].map(part))));
    const { video, audio } = await add(file, [expect.stringMatching(/6 channels.*its format changes/)]);
    const found = await Promise.all([...video, ...audio].map((track) => findFlashesAndBeeps(rig.save(track))));
    expect(found[0].flashes).toHaveLength(3);
    const expected = found[0].flashes.map((seconds) => expect.closeTo(seconds, 1));
    expect(found.map(({ flashes, beeps }) => [...flashes, ...beeps])).toEqual([expected, expected, expected]);
  });

  describe('a picture that changes shape', () => {
    const white = (size, filter = 'null', codec = H264) => [source(`color=white:s=${size}:d=2,${filter}`), codec];
    const MPEG2 = ['-c:v', 'mpeg2video'];

    kin([
      ['turned upright', 'a.ts', white('160x90'), white('90x160'), 0.32],
      ['turned upright', 'a.flv', white('160x90'), white('90x160'), 0.32],
      ['narrowed by its pixels', 'a.ts', white('160x90'), white('160x90', 'setdar=4/3'), 0.75],
      ['narrowed in MPEG-2', 'a.ts', white('160x90', 'null', MPEG2), white('160x90', 'setdar=4/3', MPEG2), 0.75],
      ['widened', 'a.ts', white('160x90'), white('160x60'), 0.67],
      ['only made smaller', 'a.ts', white('160x90'), white('96x54'), 1],
    ])('is fitted on every rung when %s in %s', async (_, name, usual, other, whiteShare) => {
      const { video } = await add(spliced(name, usual, other, usual));
      expect(video.map(({ width, height }) => `${width}x${height}`)).toEqual(['160x90', '64x36']);
      for (const track of video) {
        const pictures = await greyPictures(rig.save(track), track);
        const shares = [25, 75, 125].map((at) => pictures[at].filter((y) => y > 128).length / pictures[at].length);
        expect(shares).toEqual([1, expect.closeTo(whiteShare, 1), 1]);
        expect(Math.abs(pictures.length - 150)).toBeLessThan(3);
      }
    });

    it('is still copied if only its coding changes', async () => {
      const other = white('160x90', 'null', [...H264, '-level', '4', '-x264-params', 'cqm=jvt:ref=3']);
      expect(isCopy((await add(spliced('a.ts', white('160x90'), other))).video[0])).toBe(true);
    });
  });

  describe('B-frames with no presentation order', () => {
    const RAMP = source("color=s=96x54:d=2,geq='20+4*N':128:128");
    const X264 = [...H264, '-qp', '10', '-x264-params', 'bframes=3:b-adapt=0:scenecut=0'];
    const X265 = ['-c:v', 'libx265', '-x265-params', 'qp=10:bframes=4:b-adapt=0:scenecut=0:log-level=none'];

    kin([
      ['a.h264', 'a.mp4', X264],
      ['a.h264', 'a.mkv', X264],
      ['a.hevc', 'a.mkv', X265],
    ])('are all shown in order, from %s in %s', async (rawName, name, codec) => {
      const mp4 = await remux(await generate(rawName, RAMP, codec), 'raw.mp4', ['-r', '25']);
      const { video } = await add(remux(mp4, name), codec === X265 ? [expect.stringContaining('is not kept')] : []);
      for (const track of video) {
        const numbers = (await greyPictures(rig.save(track), track)).map(([y]) => Math.round((y - 20) / 4));
        // The FFmpeg of 2018 ends at the container's time for the last picture, and so drops it.
        expect(numbers).toEqual([...Array(build === 'npm' ? 49 : 50).keys()]);
      }
    });

    it('are not suspected of a stream that could have B-frames and has none', async () => {
      const file = generate('a.mkv', RAMP, H264, ['-x264-params', 'b-bias=-90:keyint=2']);
      expect(isCopy((await add(file)).video[0])).toBe(true);
    });
  });

  describe('a sound with a role', () => {
    kin([
      ['a.ts', ['-disposition:a:0', 'visual_impaired'], 'description', 'English (Audio description)'],
      ['a.ts', ['-disposition:a:0', 'hearing_impaired'], 'clear-speech', 'English (Clear speech)'],
      ['a.ts', ['-metadata:s:a:0', 'language=qad'], 'description', 'Audio description'],
      [
        'a.mkv',
        ['-disposition:a:0', 'default+comment', '-metadata:s:a:0', 'title=Cast'],
        'commentary',
        'English (Commentary, Cast)',
      ],
      [
        'a.mkv',
        ['-metadata:s:a:0', 'title=Commentary', '-metadata:s:a:1', 'title=No commentary'],
        'commentary',
        'English (Commentary)',
      ],
    ])('in %s with %j is marked, and is not the default', async (name, marks, role, label) => {
      const options = ['-c:a', 'aac', '-metadata:s:a', 'language=eng', ...marks];
      const title = await add(generate(name, tone(400), tone(1000), mapAll(2), options));
      expect(title.audio.map((track) => track.role)).toEqual([undefined, role]);
      expect(title.audio[1].label).toBe(label);
      expect((await heard(title))[0]).toEqual([1000, 1000]);
    });
  });

  describe('several programs', () => {
    const programs = (...lists) => lists.flatMap((list) => ['-program', list]);

    it('give the picture and sound of one, on its own clock', async () => {
      const later = ['-itsoffset', '5'];
      const inputs = [source('color=s=64x36:d=2'), tone(400), later, PICTURE, later, tone(1000)];
      const listed = programs('title=News:st=0:st=1', 'title=Films:st=2:st=3');
      const file = generate('a.ts', ...inputs, mapAll(4), H264, ['-c:a', 'aac', '-vsync', 'vfr'], listed);
      const title = await add(file, [
        'The file has several programs, and this is program 2 (Films). Left out: 1 (News).',
      ]);
      expect([title.video[0].width, title.durationSeconds]).toEqual([96, expect.closeTo(2, 0)]);
      expect(await heard(title)).toEqual([[1000, 1000]]);
    });

    it('give one station of a radio multiplex', async () => {
      const file = generate('a.ts', tone(400), tone(700), tone(1000), mapAll(3), programs('st=0', 'st=1', 'st=2'));
      expect(await heard(await add(file, [expect.stringMatching(/Left out: 2 .*, 3 /)]))).toEqual([[400, 400]]);
    });
  });

  describe('a track for each channel', () => {
    const DITHER = source('anoisesrc=r=48000:a=0.0001:d=2:seed=1');
    const labelled = (hertz, speaker) =>
      source(`aevalsrc='${hertz ? `sin(2*PI*${hertz}*t)/4` : 0}':c=${speaker}:s=48000:d=2`);
    const surround = ['FL', 'FR', 'FC', 'LFE', 'BL', 'BR'].map((speaker) => labelled(speaker === 'FC' && 700, speaker));

    // prettier-ignore
    kin([
      ['pairs', 'a.mxf', [tone(400), tone(1000), SILENCE, DITHER, tone(700), tone(200)], [[400, 1000], [700, 200]]],
      ['one microphone', 'a.mxf', [SILENCE, SILENCE, SILENCE, tone(400)], [[400, 400]]],
      ['silence alone', 'a.mxf', [SILENCE, SILENCE], [[0, 0]]],
      ['5.1 and a pair', 'a.mov', [...surround, labelled(400, 'FL'), labelled(1000, 'FR')], [[700, 700], [400, 1000]]],
    ])('gives %s of %s', async (_, name, tracks, expected) => {
      const codecs = ['-c:v', 'mpeg2video', '-c:a', 'pcm_s24le'];
      const lost = tracks.includes(surround[0]) ? [expect.stringContaining('surround sound is not kept')] : [];
      expect(await heard(await add(generate(name, PICTURE, ...tracks, mapAll(1 + tracks.length), codecs), lost))).toEqual(expected);
    });

    it('is not assumed of two languages', async () => {
      const languages = ['-metadata:s:a:0', 'language=eng', '-metadata:s:a:1', 'language=fra'];
      const title = await add(generate('a.mov', tone(400), tone(1000), mapAll(2), ['-c:a', 'pcm_s16le'], languages));
      expect((await heard(title)).flat()).toEqual([400, 400, 1000, 1000]);
    });
  });

  describe('a recording that stops', () => {
    let clip;
    beforeAll(async () => void (clip = await makeClip({ seconds: 3, size: '96x54' })));

    kin([
      ['in its data', 'empty_moov', (bytes) => bytes.subarray(0, bytes.lastIndexOf('mdat') + 3000)],
      ['in its table', 'default_base_moof', (bytes) => bytes.subarray(0, bytes.lastIndexOf('moof') + 60)],
      ['into zeros', 'empty_moov', (bytes) => bytes.fill(0, bytes.lastIndexOf('mdat') - 4)],
    ])('%s keeps its whole fragments', async (_, flag, crash) => {
      const whole = await remux(clip, 'whole.mp4', [], ['-movflags', `frag_keyframe+${flag}`]);
      const title = await add(fileOf('a.mp4', crash(readFileSync(whole))), [expect.stringContaining('is cut short')]);
      expect(await frameHashes(rig.save(title.video[0]))).toEqual((await frameHashes(clip)).slice(0, 50));
      await decodeStrictly(rig.save(title.audio[0]));
    });

    kin([
      ['a.ts', [], 188],
      ['a.flv', ['-flvflags', 'no_duration_filesize+no_sequence_end'], 60],
    ])('inside a picture of %s loses only that picture', async (name, options, cutBytes) => {
      const whole = await generate(name, source('testsrc2=s=160x90:d=2'), H264, ['-bf', '0'], options);
      const [track] = (await add(fileOf(name, readFileSync(whole).subarray(0, -cutBytes)))).video;
      await decodeStrictly(rig.save(track));
      expect(await frameHashes(rig.save(track))).toEqual((await frameHashes(whole)).slice(0, -1));
    });
  });
});
