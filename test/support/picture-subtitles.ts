import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ffmpeg } from './clip.ts';
import { greyPictures } from './decode.ts';
import { scratchFolder } from './scratch.ts';

/** The first subtitle is a white box, at these shares of its canvas. It lies where a wide film has its lower bar. */
export const BOX = { left: 0.25, right: 0.625, top: 0.875, bottom: 0.958, fromSeconds: 1, toSeconds: 2 };
export const FRAME_RATE = 25;

const u16 = (value) => [value >> 8, value & 255];

function segment(seconds, type, body) {
  const header = Buffer.from([...Buffer.from('PG'), ...Array(8).fill(0), type, ...u16(body.length)]);
  header.writeUInt32BE(seconds * 90_000, 2);
  return Buffer.concat([header, Buffer.from(body)]);
}

/** Blu-ray's subtitles, since FFmpeg can make the other formats only from pictures. */
function pgs(width, height) {
  const [x, right] = [BOX.left, BOX.right].map((share) => Math.round(share * width));
  const [y, bottom] = [BOX.top, BOX.bottom].map((share) => Math.round(share * height));
  const [place, size] = [[x, y].flatMap(u16), [right - x, bottom - y].flatMap(u16)];
  const canvas = [...u16(width), ...u16(height), 0x10];
  const window = [1, 0, ...place, ...size];
  const lines = Array(bottom - y)
    .fill([0, ...u16(0xc000 | (right - x)), 1, 0, 0])
    .flat();
  const subtitle = (fromSeconds, toSeconds, luma) => [
    segment(fromSeconds, 0x16, [...canvas, 0, 0, 0x80, 0, 0, 1, 0, 0, 0, 0, ...place]),
    segment(fromSeconds, 0x17, window),
    segment(fromSeconds, 0x14, [0, 0, 1, luma, 128, 128, 255]),
    segment(fromSeconds, 0x15, [0, 0, 0, 0xc0, 0, ...u16(lines.length + 4), ...size, ...lines]),
    segment(fromSeconds, 0x80, []),
    segment(toSeconds, 0x16, [...canvas, 0, 1, 0, 0, 0, 0]),
    segment(toSeconds, 0x17, window),
    segment(toSeconds, 0x80, []),
  ];
  // A black one follows, which a subtitle that did not end by itself would last until.
  return Buffer.concat([...subtitle(BOX.fromSeconds, BOX.toSeconds, 235), ...subtitle(2.5, 2.75, 16)]);
}

/** A dark film with a sound, and German picture subtitles as stream 2. `codec` is `copy` for Blu-ray's, `dvdsub` or `dvbsub`. */
export async function makeSubtitledFilm({
  name = 'film.mkv',
  codec = 'copy',
  canvas = [1920, 1080],
  size = '320x180',
  seconds = 3,
  video = ['-c:v', 'libx264', '-preset', 'ultrafast', '-pix_fmt', 'yuv420p', '-g', '25'],
} = {}) {
  const [sup, film] = [join(scratchFolder(), 'box.sup'), join(scratchFolder(), name)];
  writeFileSync(sup, pgs(...canvas));
  await ffmpeg(
    ['-copyts', '-f', 'lavfi', '-i', `color=0x404040:size=${size}:rate=${FRAME_RATE}:duration=${seconds}`],
    ['-f', 'lavfi', '-i', `sine=sample_rate=48000:duration=${seconds}`],
    [...(codec === 'copy' ? [] : ['-fix_sub_duration']), '-i', sup],
    ['-map', '0', '-map', '1', '-map', '2', ...video, '-c:a', 'aac', '-c:s', codec, '-metadata:s:2', 'language=ger'],
    film,
  );
  return film;
}

/** Where and when a decoder shows white, in the terms of `BOX`. Undefined if it never does. */
export async function findBox(input, size) {
  const { width, height } = size;
  const pictures = await greyPictures(input, size);
  const isWhite = (luma) => luma > 200;
  const first = pictures.findIndex((picture) => picture.some(isWhite));
  if (first < 0) return undefined;
  const last = pictures.findLastIndex((picture) => picture.some(isWhite));
  const whites = [...pictures[first + 2].keys()].filter((at) => isWhite(pictures[first + 2][at]));
  const [columns, rows] = [whites.map((at) => at % width), whites.map((at) => Math.floor(at / width))];
  return {
    left: Math.min(...columns) / width,
    right: (Math.max(...columns) + 1) / width,
    top: Math.min(...rows) / height,
    bottom: (Math.max(...rows) + 1) / height,
    fromSeconds: first / FRAME_RATE,
    toSeconds: (last + 1) / FRAME_RATE,
    frames: pictures.length,
  };
}

/** The ways in which a box is further from `BOX` than so many frames, or than a fiftieth of the picture. */
export function errorsOf(box, frames = 1) {
  return Object.entries(BOX)
    .filter(
      ([name, value]) =>
        !(Math.abs(box?.[name] - value) <= (name.endsWith('Seconds') ? (frames + 0.01) / FRAME_RATE : 0.02)),
    )
    .map(([name]) => `${name} is ${box?.[name]}`);
}
