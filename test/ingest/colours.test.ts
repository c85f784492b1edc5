import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { lacks } from '@spancast/test-tools';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ffmpeg, frameHashes, generate } from '../support/clip.ts';
import { FFMPEG_BUILDS, ffmpegOf } from '../support/ffmpeg-builds.ts';
import { everyRung, ingestRig } from '../support/ingest-rig.ts';
import { scratchFolder } from '../support/scratch.ts';

/** Dim enough for tone mapping to leave alone. */
const DIM = [0x209040, 0x902820, 0x283890, 0x808080, 0x141414];
const BRIGHT = [0xf08020, 0x30e0f0, 0xffffff];

/** A clip of upright bars, 32 pixels each. */
function bars(colours, filters, options) {
  const each = colours.map((rgb, bar) => `color=0x${rgb.toString(16)}:s=32x54:d=0.2,format=rgb24[${bar}b];`);
  const inputs = colours.map((_, bar) => `[${bar}b]`);
  const graph = `${each.join('')}${inputs.join('')}hstack=${colours.length},${filters}`;
  return generate('bars.mkv', '-filter_complex', graph, options);
}

/** The red, green and blue of the middle of each bar, as a player that heeds the file's tags shows them. */
async function shown(file, count) {
  const raw = join(scratchFolder(), 'raw');
  const filters = `scale=flags=accurate_rnd+full_chroma_int,format=rgb24,scale=${count}:1:flags=neighbor`;
  await ffmpeg(['-i', file, '-frames:v', '1', '-vf', filters, '-f', 'rawvideo', raw]);
  return [...readFileSync(raw)];
}

const channelsOf = (colours) => colours.flatMap((rgb) => [rgb >> 16, (rgb >> 8) & 255, rgb & 255]);
const yuv = (matrix, range = 'tv') => `scale=out_color_matrix=${matrix}:out_range=${range},format=yuv444p`;
const UNTAGGED = 'setparams=colorspace=unknown:range=unknown';
const WIDE = 'scale=1280:72:flags=neighbor,setsar=1';
const LOSSLESS = ['-c:v', 'ffv1'];
const COPIED = ['-c:v', 'libx264', '-crf', '5', '-pix_fmt', 'yuv420p'];

function hdr(colours, transfer, primaries, whiteNits) {
  const light = `zscale=tin=bt709:pin=bt709:t=${transfer}:p=${primaries}:m=bt2020nc:r=tv:npl=${whiteNits}`;
  return bars(colours, `format=gbrp,${light},format=yuv420p10le`, ['-c:v', 'libx264', '-qp', '0']);
}

const SOURCES = {
  'untagged standard definition': () => bars(DIM, `${yuv('bt601')},${UNTAGGED}`, LOSSLESS),
  'untagged high definition': () => bars(DIM, `scale=1280:72:flags=neighbor,${yuv('bt709')},${UNTAGGED}`, LOSSLESS),
  'BT.709 in a small picture': () => bars(DIM, yuv('bt709'), [...LOSSLESS, '-colorspace', 'bt709']),
  'full range': () => bars(DIM, yuv('bt601', 'pc'), [...LOSSLESS, '-colorspace', 'bt470bg', '-color_range', 'pc']),
  'SMPTE 240M': () => bars(DIM, yuv('smpte240m'), [...LOSSLESS, '-colorspace', 'smpte240m']),
  RGB: () => bars(DIM, 'null', ['-c:v', 'png']),
  PQ: () => hdr(DIM, 'smpte2084', 'bt2020', 203),
  'PQ with P3 primaries': () => hdr(DIM, 'smpte2084', 'smpte432', 203),
  HLG: () => hdr(DIM, 'arib-std-b67', 'bt2020', 203),
};

describe.skipIf(lacks('ffmpeg')).each(FFMPEG_BUILDS)('with the %s FFmpeg', (build) => {
  let rig;
  beforeAll(async () => void (rig = await ingestRig({ ...everyRung([1080, 36]), ffmpeg: await ffmpegOf(build) })));
  afterAll(() => rig.stop());

  async function expectEveryPicture(source, wanted) {
    const title = await rig.add(source);
    expect(title).toMatchObject({ error: null, video: { length: 2 } });
    expect(title.warnings.filter((warning) => !warning.includes('10-bit HDR) is not kept'))).toEqual([]);
    await expectColours([...title.video, title.poster, { id: 'sheet', ...title.thumbnails.sheets[0] }], wanted);
  }

  async function expectColours(tracks, wanted) {
    for (const track of tracks) {
      const found = await shown(rig.save(track), wanted.length / 3);
      const worst = Math.max(...found.map((value, channel) => Math.abs(value - wanted[channel])));
      expect(worst, `${track.id} shows ${found} for ${wanted}`).toBeLessThan(8);
    }
  }

  it.each(Object.keys(SOURCES))('keeps the colours of %s in every rung and picture', async (name) => {
    await expectEveryPicture(await SOURCES[name](), channelsOf(DIM));
  });

  it.each([
    ['untagged high definition', `${WIDE},${yuv('bt709')},${UNTAGGED}`, []],
    ['untagged standard definition', `${yuv('bt601')},${UNTAGGED}`, []],
    [
      'BT.601 in high definition',
      `${WIDE},${yuv('bt601')},setparams=colorspace=smpte170m`,
      ['-colorspace', 'smpte170m'],
    ],
  ])('keeps the colours of copied %s in its poster and thumbnails', async (_, filters, tags) => {
    const source = await bars(DIM, filters, [...COPIED, ...tags]);
    const title = await rig.add(source);
    expect(await frameHashes(rig.save(title.video[0]))).toEqual(await frameHashes(source));
    await expectColours([title.poster, { id: 'sheet', ...title.thumbnails.sheets[0] }], channelsOf(DIM));
  });

  it.each(['smpte2084', 'arib-std-b67'])('dims highlights of 800 nits in %s as zscale does', async (transfer) => {
    const source = await hdr(BRIGHT, transfer, 'bt2020', 800);
    const reference = join(scratchFolder(), 'reference.png');
    const toneMapping = 'zscale=t=linear:npl=203,format=gbrpf32le,zscale=p=bt709,tonemap=mobius:desat=0:peak=5';
    await ffmpeg(['-i', source, '-frames:v', '1', '-vf', `${toneMapping},zscale=t=bt709,format=gbrp`, reference]);
    await expectEveryPicture(source, await shown(reference, BRIGHT.length));
  });
});
