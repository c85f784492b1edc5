import { execFile } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { averageBitsPerSecond } from '@spancast/contracts';
import { maxBitsPerSecond } from '@spancast/ffmpeg';
import { ffmpeg, generate } from './clip.ts';
import { scratchFolder } from './scratch.ts';

const H264 = ['-c:v', 'libx264', '-preset', 'veryfast', '-pix_fmt', 'yuv420p', '-g', '100'];

/** Eight lines of text, which change every eight seconds. */
export function makeSlides(height, seconds) {
  const line = (row) =>
    `drawtext=text='Point ${row} of slide %{eif\\:t/8\\:d} holds %{eif\\:trunc(t/8)*7919+${row}\\:d} quick brown foxes and a lazy dog'` +
    `:fontsize=${height / 24}:x=w/20+20*trunc(t/8):y=h/10*${row + 1}`;
  const page = `color=white:size=${(height * 16) / 9}x${height}:rate=25:duration=${seconds}`;
  return generate(
    'slides.mp4',
    '-f',
    'lavfi',
    '-i',
    [page, ...[0, 1, 2, 3, 4, 5, 6, 7].map(line)].join(),
    H264,
    '-crf',
    '16',
  );
}

export function makeNoisyMotion(height, seconds) {
  const pattern = `testsrc2=size=${(height * 16) / 9}x${height}:rate=25:duration=${seconds},noise=alls=18:allf=t`;
  return generate('noisy.mp4', '-f', 'lavfi', '-i', pattern, H264, '-crf', '18');
}

/** A stored rendition beside x264's defaults, both against the source scaled to its size. */
export async function judgeRung(source, track, file) {
  const scale = `scale=${track.width}:${track.height},setsar=1`;
  const plain = join(scratchFolder(), 'plain.mp4');
  await ffmpeg('-i', source, '-an', '-vf', scale, '-c:v', 'libx264', '-crf', '23', plain);
  const psnrOf = async (encoded) => {
    const graph = `[0:v]settb=1/25,setpts=N[made];[1:v]${scale},settb=1/25,setpts=N[source];[made][source]psnr`;
    const args = ['-nostdin', '-i', encoded, '-i', source, '-an', '-lavfi', graph, '-f', 'null', '-'];
    return Number(/average:(\S+)/.exec((await promisify(execFile)('ffmpeg', args)).stderr)[1]);
  };
  const cap = maxBitsPerSecond({ ...track, frameRate: { frames: track.frameRate, seconds: 1 } });
  return {
    ownDb: await psnrOf(file),
    plainDb: await psnrOf(plain),
    shareOfPlain: track.sizeBytes / statSync(plain).size,
    shareOfCap: averageBitsPerSecond(track) / cap,
  };
}
