import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ffmpeg } from '../support/clip.ts';
import { AAC, H264, makeFlashAndBeep } from '../support/flash-and-beep.ts';

const x264 = (...options) => [...H264, ...options];
const hdr = (transfer) =>
  x264('-pix_fmt', 'yuv420p10le', '-color_trc', transfer, '-color_primaries', 'bt2020', '-colorspace', 'bt2020nc');

/** Copies a clip's streams to a new file beside it. */
export async function remux(file, name, inputOptions = [], outputOptions = []) {
  const copy = join(dirname(file), name);
  await ffmpeg(inputOptions, ['-i', file, '-c', 'copy'], outputOptions, copy);
  return copy;
}

/** Sets the track's matrix to a quarter turn clockwise, as a phone held upright does. */
export function turn(file) {
  const bytes = readFileSync(file);
  const matrixAt = bytes.indexOf('tkhd') + 44;
  [0, 0x10000, 0, -0x10000, 0].forEach((value, field) => bytes.writeInt32BE(value, matrixAt + 4 * field));
  writeFileSync(file, bytes);
  return file;
}

/** Two recordings end to end, so that the timestamps jump an hour between them. */
async function splice(file) {
  const later = await remux(file, 'later.ts', [], ['-output_ts_offset', '3600']);
  writeFileSync(later, Buffer.concat([readFileSync(file), readFileSync(later)]));
  return later;
}

/** What a Matroska file's attached cover becomes when FFmpeg remuxes it: a video track of one picture. */
async function addCoverTrack(file) {
  const cover = join(dirname(file), 'cover.jpg');
  await ffmpeg('-f', 'lavfi', '-i', 'color=s=200x300', '-frames:v', '1', cover);
  return remux(file, 'covered.mkv', ['-i', cover], ['-map', '1', '-map', '0']);
}

/**
 * Ordinary files that video servers get wrong. `clip` is for `makeFlashAndBeep`, and `alter` works on its result.
 * Unless a kind says otherwise, its title lasts 6 s, is 96×54, and flashes and beeps at 2 s and 5 s.
 */
const KINDS = {
  'B-frames, and the index at the end': { copied: true },
  'B-frames with negative offsets': { clip: { output: ['-movflags', 'negative_cts_offsets'] }, copied: true },
  'B-frames with no edit list': { clip: { output: ['-use_editlist', '0'] }, copied: true, slackSeconds: 0.1 },
  'audio 0.7 s late': { clip: { audioSpan: [0.7, 6] }, copied: true },
  'audio 24 s late in MPEG-TS': {
    clip: { name: 'late.ts', seconds: 28, at: [25, 27], audioSpan: [24, 28] },
    seconds: 28,
    at: [25, 27],
    copied: true,
  },
  'AC-3 that starts late': { clip: { name: 'a.mkv', audio: ['-c:a', 'ac3'], audioSpan: [1.3, 6] }, copied: true },
  'audio that ends early': { clip: { at: [2], audioSpan: [0, 3] }, at: [2], copied: true },
  'audio with a gap': { clip: { name: 'a.mkv', audioFilter: "aselect='not(between(t,3,4))'" }, copied: true },
  'video 1 s late': { clip: { name: 'a.mkv', videoSpan: [1, 6] }, copied: true },
  'video 20 s late': {
    clip: { name: 'a.mkv', seconds: 24, at: [22], videoSpan: [20, 24] },
    seconds: 24,
    at: [22],
  },
  'video that ends long before the audio': { clip: { seconds: 20, videoSpan: [0, 6] }, seconds: 20 },
  'MPEG-TS that starts at 1.4 s': { clip: { name: 'a.ts' }, copied: true },
  'MPEG-TS that starts at one hour': { clip: { name: 'a.ts', output: ['-output_ts_offset', '3600'] }, copied: true },
  'MPEG-TS whose clock wraps round': { clip: { name: 'a.ts', output: ['-output_ts_offset', '95439'] }, copied: true },
  'MPEG-TS whose clock jumps': {
    clip: { name: 'a.ts' },
    alter: splice,
    seconds: 12,
    at: [2, 5, 8, 11],
    slackSeconds: 0.15,
    copied: true,
  },
  'an edit list that starts inside a GOP': {
    clip: { seconds: 7.48, at: [3.48, 6.48] },
    alter: (file) => remux(file, 'trimmed.mp4', ['-ss', '1.48']),
  },
  'irregular GOPs': { clip: { video: x264('-g', '999', '-force_key_frames', '0.3,0.5,3.9,5.9') }, copied: true },
  'one GOP of 30 s': { clip: { seconds: 30, video: x264('-g', '999', '-sc_threshold', '0') }, seconds: 30 },
  'open GOPs': { clip: { seconds: 20, video: x264('-x264-params', 'open-gop=1:scenecut=0:b-adapt=0') }, seconds: 20 },
  "a browser's recording": {
    clip: {
      name: 'a.webm',
      rate: '1000',
      videoFilter: "select='not(mod(n,40))+eq(mod(n,440),31)'",
      video: ['-c:v', 'libvpx', '-deadline', 'realtime', '-pix_fmt', 'yuv420p'],
      audio: ['-c:a', 'libopus'],
      output: ['-live', '1'],
    },
    frameRate: 25,
  },
  '59.94 frames a second': { clip: { rate: '60000/1001' }, frameRate: 59.94, copied: true },
  'a rotated phone clip': { alter: turn, size: '54x96' },
  'odd sides': { clip: { size: '98x56', videoFilter: 'scale=97:55', video: x264('-pix_fmt', 'yuv444p') } },
  '10-bit H.264': { clip: { video: x264('-pix_fmt', 'yuv420p10le') }, lost: ['10-bit'] },
  'HDR with PQ': { clip: { video: hdr('smpte2084') }, lost: ['HDR'] },
  'HDR with HLG': { clip: { video: hdr('arib-std-b67') }, lost: ['HDR'] },
  'interlaced H.264': { clip: { name: 'a.mts', size: '96x56', video: x264('-flags', '+ildct+ilme') }, size: '96x56' },
  'interlaced H.264 in MP4': { clip: { size: '96x56', video: x264('-flags', '+ildct+ilme') }, size: '96x56' },
  'anamorphic H.264': { clip: { size: '72x54', videoFilter: 'setsar=4/3' }, copied: true },
  'an anamorphic DVD': {
    clip: {
      name: 'a.vob',
      size: '72x54',
      videoFilter: 'setdar=16/9',
      video: ['-c:v', 'mpeg2video', '-pix_fmt', 'yuv420p'],
      audio: ['-c:a', 'ac3'],
    },
  },
  'H.264 with B-frames in AVI': { clip: { name: 'a.avi', audio: ['-c:a', 'pcm_s16le'] } },
  'XviD with B-frames in AVI': {
    clip: { name: 'a.avi', video: ['-c:v', 'mpeg4', '-bf', '2'], audio: ['-c:a', 'pcm_s16le'] },
  },
  'an RGB screen capture': { clip: { name: 'a.mov', video: ['-c:v', 'png'], audio: ['-c:a', 'pcm_s24le'] } },
  '5.1(side) AAC': { clip: { audioFilter: 'pan=5.1(side)|FC=c0' }, channels: 2, copied: true, lost: ['surround'] },
  'AAC at 8 kHz in FLV': { clip: { name: 'a.flv', audio: [...AAC, '-ar', '8000'] }, copied: true, slackSeconds: 0.15 },
  'a cover track larger than the film': { clip: { name: 'a.mkv' }, alter: addCoverTrack, copied: true },
  'no audio': { clip: { audio: null }, copied: true },
  'a silent slide show': {
    clip: { name: 'a.mkv', seconds: 12, rate: '1', audio: null, video: x264('-bf', '0', '-g', '4') },
    seconds: 12,
    frameRate: 1,
    copied: true,
  },
  'no video': { clip: { name: 'a.flac', video: null, audio: [] } },
  'shorter than a segment': { clip: { seconds: 1, at: [0.4] }, seconds: 1, at: [0.4], copied: true },
  'an awkward name': { clip: { name: '-i 映画 🎬 100%d #1?.MP4' }, copied: true },
};

export const kinds = Object.entries(KINDS).map(([name, { clip = {}, alter = (file) => file, ...expected }]) => {
  let file;
  return {
    name,
    file: () => (file ??= makeFlashAndBeep(clip).then(alter)),
    ...{ seconds: 6, at: [2, 5], size: '96x54', frameRate: 25, channels: 1, copied: false, slackSeconds: 0.05 },
    lost: [],
    hasVideo: clip.video !== null,
    hasAudio: clip.audio !== null,
    ...expected,
  };
});
