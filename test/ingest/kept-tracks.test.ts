import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Refusal } from '@spancast/contracts';
import { lacks } from '@spancast/test-tools';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { BACK_CHANNELS } from '../../libs/media/cmaf/src/testing/kept-streams.ts';
import { ffmpeg, frameHashes, generate } from '../support/clip.ts';
import { decodeStrictly } from '../support/decode.ts';
import { FFMPEG_BUILDS, ffmpegOf } from '../support/ffmpeg-builds.ts';
import { findFlashesAndBeeps, H264, makeFlashAndBeep } from '../support/flash-and-beep.ts';
import { hdrHevc, makeHdrFilm, soundHash } from '../support/hdr-film.ts';
import { ingestRig } from '../support/ingest-rig.ts';
import { scratchFolder } from '../support/scratch.ts';

const BARS = ['-f', 'lavfi', '-i', 'testsrc2=size=128x72:rate=25:duration=5'];
const TONE = ['-f', 'lavfi', '-i', 'sine=sample_rate=48000:duration=5'];
const HLG = ['-color_primaries', 'bt2020', '-color_trc', 'arib-std-b67', '-colorspace', 'bt2020nc'];
const VP9 = ['-c:v', 'libvpx-vp9', '-deadline', 'realtime', '-cpu-used', '8', '-g', '25'];
const AV1 = ['-c:v', 'libaom-av1', '-usage', 'realtime', '-cpu-used', '8', '-g', '25'];
const hevc = (params = 'keyint=24') => [
  ...['-c:v', 'libx265', '-preset', 'ultrafast'],
  ...['-x265-params', `log-level=none:pools=none:frame-threads=1:${params}`],
];

const mediaIds = ({ tracks }) => tracks.flatMap(({ id, codec }) => (codec ? id : [])).sort();

async function derive(name, ...recipe) {
  const file = join(scratchFolder(), name);
  await ffmpeg(...recipe, file);
  return file;
}

/** Two recordings, one after the other in a transport stream. */
async function spliced(...recipes) {
  const parts = recipes.map((recipe, at) => generate('part.ts', ...recipe, '-output_ts_offset', `${10 + 5 * at}`));
  const file = join(scratchFolder(), 'spliced.ts');
  writeFileSync(file, Buffer.concat((await Promise.all(parts)).map((part) => readFileSync(part))));
  return file;
}

/** HLG in MP4 with a Dolby Vision record, which takes the place of two boxes that say little. */
async function dolbyVision(profile, compatibility) {
  const file = await generate('a.mp4', BARS, hdrHevc({ transfer: 'arib-std-b67' }));
  const bytes = readFileSync(file);
  const at = bytes.lastIndexOf('pasp');
  expect(bytes.toString('latin1', at + 16, at + 20)).toBe('btrt');
  bytes.fill(0, at, at + 32).write('dvvC', at);
  bytes.writeUInt32BE(36, at - 4);
  bytes.set([1, 0, profile << 1, 0x25, compatibility << 4], at + 4);
  writeFileSync(file, bytes);
  return file;
}

async function startRig(settings) {
  const rig = await ingestRig(settings);
  onTestFinished(() => rig.stop());
  return rig;
}

describe.skipIf(lacks('ffmpeg')).each(FFMPEG_BUILDS)('with the %s FFmpeg', (build) => {
  it('keeps 10-bit HEVC and E-AC-3 5.1 beside H.264 and stereo, frame for frame and sample for sample', async () => {
    const rig = await startRig({ ffmpeg: await ffmpegOf(build) });
    const file = await makeHdrFilm();
    const title = await rig.add(file);
    expect(title).toMatchObject({
      warnings: [],
      video: [{ id: 'v144', codec: expect.stringMatching(/^avc1/) }],
      audio: [{ id: 'a1', codec: 'mp4a.40.2', channels: 2 }],
      keptVideo: [{ id: 'v144-hevc', codec: 'hvc1.2.4.L60.90', range: 'PQ', bitDepth: 10, openGop: true }],
      keptAudio: [{ id: 'a1-ec3', codec: 'ec-3', channels: 6, order: 1, language: 'en', isDefault: true }],
    });
    const [picture, sound] = [...title.keptVideo, ...title.keptAudio].map(rig.save);
    expect(await frameHashes(picture)).toEqual(await frameHashes(file));
    expect(await soundHash(sound)).toBe(await soundHash(file));
    expect(rig.indexOf(title.keptVideo[0]).count).toBe(2);
    const first = execFileSync('ffprobe', ['-v', 'error', '-show_frames', '-read_intervals', '%+#1', picture]);
    expect(String(first)).toMatch(/color_transfer=smpte2084[^]*Mastering display[^]*max_content=1000/);
  });

  it('names the colours of 10-bit AV1 in HLG', async () => {
    const rig = await startRig({ ffmpeg: await ffmpegOf(build), keep: 'only' });
    const { keptVideo } = await rig.add(await generate('a.mp4', BARS, AV1, '-pix_fmt', 'yuv420p10le', HLG));
    expect(keptVideo).toMatchObject([{ codec: 'av01.0.00M.10.0.110.09.18.09.0', range: 'HLG' }]);
  });
});

describe.skipIf(lacks('ffmpeg'))('a stream that not every player decodes', () => {
  let rig;
  beforeAll(async () => void (rig = await ingestRig()));
  afterAll(() => rig.stop());

  it.each([
    ['HEVC in a transport stream', () => generate('a.ts', BARS, hevc()), { codec: 'hvc1.1.6.L30.90', bitDepth: 8 }],
    [
      'HEVC whose parameter sets change',
      () => spliced([BARS, hevc('keyint=24:open-gop=0')], [BARS, hevc('keyint=24:open-gop=0:cbqpoffs=3')]),
      { codec: 'hev1.1.6.L30.90' },
    ],
    [
      'HEVC that starts inside an open GOP',
      async () => derive('a.ts', '-i', await generate('a.ts', BARS, hevc()), '-ss', '0.5', '-c', 'copy'),
      { openGop: true },
    ],
    ['VP9', () => generate('a.webm', BARS, VP9), { id: 'v72-vp9', codec: 'vp09.00.10.08' }],
    [
      '10-bit VP9 in HLG',
      () => generate('a.webm', BARS, VP9, '-pix_fmt', 'yuv420p10le', HLG),
      { codec: expect.stringMatching(/^vp09\.02\.10\.10\.0[01]\.09\.18\.09\.00$/), range: 'HLG' },
    ],
    ['AV1', () => generate('a.mkv', BARS, AV1), { id: 'v72-av1', codec: 'av01.0.00M.08' }],
    [
      '10-bit AV1 in HLG',
      () => generate('a.mp4', BARS, AV1, '-pix_fmt', 'yuv420p10le', HLG),
      { codec: 'av01.0.00M.10.0.110.09.18.09.0', range: 'HLG', bitDepth: 10 },
    ],
  ])('is kept if it is %s', async (_name, make, expected) => {
    const file = await make();
    const title = await rig.add(file);
    expect(title).toMatchObject({ warnings: [], video: [{}], keptVideo: [expected] });
    expect(await frameHashes(rig.save(title.keptVideo[0]))).toEqual(await frameHashes(file));
  });

  it.each([
    ['AC-3 5.1', ['-c:a', 'ac3', '-ac', '6'], 'ac-3', 6],
    ['stereo AC-3 at 44.1 kHz', ['-c:a', 'ac3', '-ac', '2', '-ar', '44100'], 'ac-3', 2],
    ['E-AC-3 5.1', ['-c:a', 'eac3', '-ac', '6'], 'ec-3', 6],
    ['stereo E-AC-3', ['-c:a', 'eac3', '-ac', '2'], 'ec-3', 2],
    ['E-AC-3 in frames of three blocks', ['-c:a', 'eac3', '-ac', '6', '-b:a', '1536k'], 'ec-3', 6],
    ['AAC 5.1', ['-c:a', 'aac', '-ac', '6'], 'mp4a.40.2', 6],
    ['AAC 7.1', ['-c:a', 'aac', '-ac', '8'], 'mp4a.40.2', 8],
  ])('stays in sync if it is %s that starts late, has a gap and ends early', async (_name, audio, codec, channels) => {
    const gap = "asetnsamples=1536,aselect='not(between(t,3,4))'";
    const clip = { name: 'a.mkv', seconds: 7, audio, audioSpan: [0.7, 6], audioFilter: gap };
    const title = await rig.add(await makeFlashAndBeep(clip));
    expect(title).toMatchObject({ warnings: [], audio: [{ channels: 2 }], keptAudio: [{ codec, channels }] });
    expect(title.keptAudio[0].durationSeconds).toBeCloseTo(7, 1);
    const sound = rig.save(title.keptAudio[0]);
    await ffmpeg('-xerror', '-err_detect', 'crccheck+explode', '-i', sound, '-f', 'null', '-');
    // As a player does, which reads the first timestamp and then counts samples.
    const counted = ['-af', 'asetpts=STARTPTS+N/SR/TB', '-c:a', 'pcm_s16le'];
    const { beeps } = await findFlashesAndBeeps(await derive('a.nut', '-copyts', '-i', sound, counted));
    expect(beeps).toHaveLength(2);
    expect(Math.max(Math.abs(beeps[0] - 2), Math.abs(beeps[1] - 5))).toBeLessThan(0.04);
  });

  it('shows each picture when the H.264 does, though the clock and the picture start late', async () => {
    const clip = { name: 'a.ts', size: '128x72', video: [...hevc(), '-pix_fmt', 'yuv420p'], videoSpan: [0.6, 6] };
    const { video, keptVideo } = await rig.add(await makeFlashAndBeep(clip));
    const [usual, own] = await Promise.all(
      [...video, ...keptVideo].map((track) => findFlashesAndBeeps(rig.save(track))),
    );
    expect(usual.flashes).toHaveLength(2);
    expect(own.flashes).toEqual(usual.flashes.map((seconds) => expect.closeTo(seconds, 1.3)));
  });

  it('is 7.1, in its silence too, if it is E-AC-3 with a dependent substream', async () => {
    const core = readFileSync(await generate('a.eac3', TONE, '-ac', '6', '-b:a', '192k'));
    const frames = Array.from({ length: core.length / 768 }, (_, at) => core.subarray(768 * at, 768 * (at + 1)));
    const raw = join(scratchFolder(), 'a.eac3');
    writeFileSync(raw, Buffer.concat(frames.flatMap((frame) => [frame, BACK_CHANNELS])));
    const title = await rig.add(await derive('a.mkv', BARS, '-itsoffset', '1', '-i', raw, H264, '-c:a', 'copy'));
    expect(title).toMatchObject({ warnings: [], keptAudio: [{ channels: 8 }] });
    const strictly = ['-xerror', '-err_detect', 'crccheck+explode', '-i', rig.save(title.keptAudio[0])];
    expect(await ffmpeg(strictly, '-f', 'framecrc', '-')).toMatch(/channel_layout_name 0: 7\.1/);
  });

  it('is kept without its Dolby Vision layer, and not at all with no picture beneath that', async () => {
    expect(await rig.add(await dolbyVision(8, 4))).toMatchObject({
      keptVideo: [{ range: 'HLG' }],
      warnings: [expect.stringContaining('Dolby Vision layer is left out')],
    });
    expect(await rig.add(await dolbyVision(5, 0))).toMatchObject({
      keptVideo: [],
      warnings: [expect.stringContaining('Dolby Vision alone'), expect.stringContaining('colours are wrong')],
    });
  });

  const sound = (...codec) => generate('a.mkv', BARS, TONE, H264, '-strict', '-2', '-c:a', codec);
  it.each([
    [/\(dts, 6 channels\) is not kept: only AC-3/, () => sound('dca', '-ac', '6')],
    [/\(flac, 6 channels\) is not kept/, () => sound('flac', '-ac', '6')],
    [/no standard layout. It plays in stereo/, () => sound('aac', '-af', 'pan=5.1(side)|FC=c0')],
    [/its layout changes/, () => spliced(...['6', '2'].map((count) => [TONE, '-c:a', 'ac3', '-ac', count]))],
    [/\(h264, 10-bit HDR\).* in SDR/, () => generate('a.mkv', BARS, H264, '-pix_fmt', 'yuv420p10le', HLG)],
    [/not 4:2:0/, () => generate('a.mkv', BARS, hevc(), '-pix_fmt', 'yuv422p10le')],
    [/format changes/, () => spliced([BARS, hevc()], [BARS, hevc(), '-s', '96x64'])],
    [/more than 16 seconds apart/, () => generate('a.mkv', BARS, '-vf', 'setpts=4*PTS', '-r', '6', hevc('keyint=-1'))],
    [/Video stream 1 is left out/, () => generate('a.mkv', BARS, '-map', '0', '-map', '0', H264)],
    [
      /it is rotated/,
      async () =>
        derive('a.mp4', '-i', await generate('a.mp4', BARS, hevc()), '-c', 'copy', '-metadata:s:v', 'rotate=90'),
    ],
  ])('plays, and leaves no object, when the warning is %s', async (warning, make) => {
    const title = await rig.add(await make());
    expect(title).toMatchObject({ status: 'ready', keptVideo: [], keptAudio: [] });
    expect(title.warnings).toEqual([expect.stringMatching(warning)]);
    expect(
      [...rig.store.objects.keys()].filter((key) => /-(hevc|ac3|aac)\./.test(key) && key.includes(title.id)),
    ).toEqual([]);
  });

  it('is kept though another in the same file is not', async () => {
    const sounds = ['-map', '0', '-map', '1', '-map', '1', '-filter:a:0', 'pan=5.1(side)|FC=c0', '-ac:a:1', '6'];
    const title = await rig.add(await generate('a.mkv', BARS, TONE, sounds, hevc(), '-c:a', 'aac'));
    expect(mediaIds(title)).toEqual(['a1', 'a2', 'a2-aac', 'v72', 'v72-hevc']);
    expect(title.warnings).toEqual([expect.stringContaining('audio stream 1')]);
  });

  it('is waited for, and nothing is encoded twice, when the store fails it', async () => {
    const put = rig.store.put.bind(rig.store);
    const spy = vi.spyOn(rig.store, 'put').mockImplementation(async (key, chunks) => {
      const isFirst = spy.mock.calls.filter(([called]) => called.includes('-hevc.')).length === 1;
      if (key.includes('-hevc.') && isFirst) throw new Refusal('unavailable', 'The store is down.');
      return put(key, chunks);
    });
    onTestFinished(() => spy.mockRestore());
    const title = await rig.add(await generate('a.ts', BARS, hevc()));
    expect(title).toMatchObject({ warnings: [], keptVideo: [{}] });
    const tracks = spy.mock.calls.flatMap(([key]) => /\/(v72[^.]*)\.\w+$/.exec(key)?.[1] ?? []);
    expect(tracks).toEqual(['v72', 'v72-hevc', 'v72-hevc']);
  });
});

describe.skipIf(lacks('ffmpeg'))("the operator's choice", () => {
  const film = () => makeHdrFilm({ seconds: 2 });

  it('keeps nothing, and says what is lost', async () => {
    const title = await (await startRig({ keep: 'none' })).add(await film());
    expect(mediaIds(title)).toEqual(['a1', 'v144']);
    expect(title.warnings).toEqual([expect.stringContaining('6 channels'), expect.stringContaining('10-bit HDR')]);
  });

  it('keeps no picture that is larger than its ladder', async () => {
    const title = await (await startRig({ ladder: [72] })).add(await film());
    expect(mediaIds(title)).toEqual(['a1', 'a1-ec3', 'v72']);
    expect(title.warnings).toEqual([expect.stringContaining("larger than the server's ladder")]);
  });

  it('makes no H.264 or AAC of what is kept, and still has subtitles and pictures', async () => {
    const [only, beside] = await Promise.all([startRig({ keep: 'only', ladder: 'auto' }), startRig()]);
    const subtitles = join(scratchFolder(), 'a.srt');
    writeFileSync(subtitles, '1\n00:00:01,000 --> 00:00:02,000\nHello\n');
    const still = ['-f', 'lavfi', '-i', 'smptehdbars=size=256x144:rate=25:duration=20'];
    const file = await derive(
      'a.mkv',
      '-i',
      await generate('a.mkv', still, TONE, hdrHevc(), '-c:a', 'eac3'),
      '-i',
      subtitles,
      '-c',
      'copy',
    );
    const [title, usual] = await Promise.all([only.add(file), beside.add(file)]);
    expect(mediaIds(title)).toEqual(['a1-ec3', 'v144-hevc']);
    expect(title).toMatchObject({ warnings: [], subtitles: [{}], poster: {}, thumbnails: { count: 5 } });
    await decodeStrictly(only.save(title.keptVideo[0]));

    // Tone-mapped alike, and with no key frame of an open GOP lost from the sheet.
    const sheetOf = (rig, { thumbnails }) => rig.save({ id: 'sheet.jpg', ...thumbnails.sheets[0] });
    const [own, reference] = [sheetOf(only, title), sheetOf(beside, usual)];
    const report = await ffmpeg('-i', own, '-i', reference, '-lavfi', 'psnr=f=-', '-f', 'null', '-');
    expect(Number(/psnr_avg:([\d.]+)/.exec(report)[1])).toBeGreaterThan(30);
  });

  it('still converts what cannot be kept', async () => {
    const rig = await startRig({ keep: 'only' });
    const sounds = ['-map', '0', '-map', '1', '-map', '1', '-c:a:0', 'ac3', '-c:a:1', 'flac'];
    const slow = ['-vf', 'setpts=4*PTS', '-r', '6', hevc('keyint=-1')].flat();
    const title = await rig.add(await generate('a.mkv', BARS, TONE, sounds, slow));
    expect(mediaIds(title)).toEqual(['a1-ac3', 'a2', 'v72']);
    for (const sound of [...title.audio, ...title.keptAudio]) expect(sound.durationSeconds).toBeCloseTo(20, 0);
  });
});
