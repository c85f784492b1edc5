import { ffmpeg, generate } from './clip.ts';

const MASTERING =
  'master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1):max-cll=1000,400';
/** The pitch of each channel of 5.1, in FFmpeg's order: left, right, centre, low frequencies, and the two surrounds. */
export const SURROUND_PITCHES = [300, 500, 700, 60, 900, 1100];

/** x265's options for 10-bit HDR, with its open GOPs of 24 pictures. `transfer` is `smpte2084` or `arib-std-b67`. */
export function hdrHevc({ transfer = 'smpte2084', params = '' } = {}) {
  const metadata = transfer === 'smpte2084' ? MASTERING : '';
  const all = ['log-level=none:pools=none:frame-threads=1:keyint=24:min-keyint=24', metadata, params];
  return [
    ...['-c:v', 'libx265', '-preset', 'ultrafast', '-pix_fmt', 'yuv420p10le'],
    ...['-color_primaries', 'bt2020', '-color_trc', transfer, '-colorspace', 'bt2020nc'],
    ...['-x265-params', all.filter(Boolean).join(':')],
  ];
}

/** 10-bit HDR10 in HEVC, with E-AC-3 5.1 in English. */
export function makeHdrFilm({ name = 'film.mkv', seconds = 9, size = '256x144', params = '' } = {}) {
  const tones = SURROUND_PITCHES.map((hertz) => `0.15*sin(2*PI*${hertz}*t)`).join('|');
  return generate(
    name,
    ['-f', 'lavfi', '-i', `testsrc2=size=${size}:rate=25:duration=${seconds}`],
    ['-f', 'lavfi', '-i', `aevalsrc='${tones}':c=5.1(side):s=48000:d=${seconds}`],
    hdrHevc({ params }),
    ['-c:a', 'eac3', '-b:a', '192k', '-metadata:s:a', 'language=eng'],
  );
}

/** A checksum of the decoded samples of a file's or URL's first sound. */
export function soundHash(input) {
  return ffmpeg('-i', input, '-map', '0:a:0', '-c:a', 'pcm_f32le', '-f', 'md5', '-');
}
