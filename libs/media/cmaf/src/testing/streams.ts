import { words, writeBox } from '../boxes.ts';
import { readFragment, writeFragment } from '../fragment.ts';
import { timescaleOf } from '../init-segment.ts';
import { Packager } from '../packager.ts';

const VIDEO_TIMESCALE = 90_000;
const AUDIO_TIMESCALE = 48_000;

export function init(timescale, entry) {
  const table = writeBox('minf', writeBox('stbl', writeBox('stsd', words(0, 1), entry)));
  const media = writeBox('mdia', writeBox('mdhd', words(0, 0, 0, timescale)), table);
  return Buffer.concat([writeBox('ftyp'), writeBox('moov', writeBox('trak', media))]);
}

export const VIDEO_INIT = init(
  VIDEO_TIMESCALE,
  writeBox('avc1', Buffer.alloc(78), writeBox('avcC', Buffer.from('0164001fff', 'hex'))),
);

/** Stereo AAC-LC at 48 kHz, with the padded lengths that FFmpeg writes. */
const ESDS = '00000000' + '0380808019000100' + '0411' + '40150000000000000000000000' + '05021190';
export const AUDIO_INIT = init(
  AUDIO_TIMESCALE,
  writeBox('mp4a', Buffer.alloc(28), writeBox('esds', Buffer.from(ESDS, 'hex'))),
);

/** GOPs of these many frames, each P-frame followed by `bFrames` B-frames. A sample holds its frame's number. */
export function videoSamples(gops, { bFrames = 0, frameTicks = 3600, startTicks = 0 } = {}) {
  const frames = [];
  for (const length of gops) {
    const key = frames.length;
    frames.push({ number: key, isKey: true });
    for (let next = key + 1; next < key + length; next += bFrames + 1) {
      const last = Math.min(next + bFrames, key + length - 1);
      frames.push({ number: last, isKey: false });
      for (let number = next; number < last; number++) frames.push({ number, isKey: false });
    }
  }
  return frames.map(({ number, isKey }, order) => ({
    dts: startTicks + (order - Math.min(bFrames, 1)) * frameTicks,
    pts: startTicks + number * frameTicks,
    duration: frameTicks,
    isKey,
    data: Buffer.concat([words(5), Buffer.of(isKey ? 5 : 1), words(number)]),
  }));
}

/** Packages samples as FFmpeg would deliver them, and reads the result back by its index. */
export async function pack(initSegment, samples, { chunkBytes = 1000, ...options } = {}) {
  const originSeconds = 10;
  const origin = originSeconds * timescaleOf(initSegment);
  const moved = samples.map((sample) => ({ ...sample, dts: sample.dts + origin, pts: sample.pts + origin }));
  const input = Buffer.concat([initSegment, ...moved.flatMap((sample, number) => writeFragment(number, [sample]))]);
  const chunks = [];
  for (let at = 0; at < input.length; at += chunkBytes) chunks.push(input.subarray(at, at + chunkBytes));
  const packager = new Packager({ originSeconds, segmentSeconds: 4, maxSeconds: 3600, ...options });
  const pieces = [];
  for await (const piece of packager.stream(chunks)) pieces.push(Buffer.from(piece));
  const bytes = Buffer.concat(pieces);
  const segments = [...packager.track.index.segments()].map(({ fromBytes, toBytes }) => {
    const segment = bytes.subarray(fromBytes, toBytes);
    return readFragment(segment).map((entry) => ({ ...entry, data: segment.subarray(entry.fromBytes, entry.toBytes) }));
  });
  return { ...packager.track, bytes, segments };
}
