import { type Box, boxesIn, findBox, malformed, withinBounds, writeBox } from './boxes.ts';
import { describeAac } from './codecs/aac.ts';
import { describeAv1 } from './codecs/av1.ts';
import { describeAc3, describeEac3, writeDec3 } from './codecs/dolby.ts';
import { describeH264 } from './codecs/h264.ts';
import { describeHevc, withCompleteSets } from './codecs/hevc.ts';
import { describeVp9 } from './codecs/vp9.ts';
import type { AudioFormat, TrackFormat, VideoFormat } from './track-format.ts';

// The fixed fields before a sample entry's child boxes (ISO/IEC 14496-12 §12.1.3, §12.2.3), and before the entries.
const VISUAL_ENTRY_BYTES = 78;
const AUDIO_ENTRY_BYTES = 28;
const STSD_HEADER_BYTES = 8;
const STSD_PATH = ['moov', 'trak', 'mdia', 'minf', 'stbl', 'stsd'];

/** What an init segment says of its one track. */
export function describeInit(init: Buffer): TrackFormat {
  return withinBounds(() => ({ timescale: timescaleOf(init), ...describeEntry(sampleEntryOf(init)) }));
}

/** Code points of ISO/IEC 23091-2. */
export interface Colour {
  readonly primaries: number;
  readonly transfer: number;
  readonly matrix: number;
}

/** What a video track's `colr` box says, if it has one. */
export function colourOf(init: Buffer): Colour | undefined {
  const colr = [...boxesIn(sampleEntryOf(init).body.subarray(VISUAL_ENTRY_BYTES))].find(({ type }) => type === 'colr');
  if (colr?.body.toString('latin1', 0, 4) !== 'nclx') return undefined;
  const point = (at: number): number => withinBounds(() => colr.body.readUInt16BE(at));
  return { primaries: point(4), transfer: point(6), matrix: point(8) };
}

export function timescaleOf(init: Buffer): number {
  const header = findBox(init, 'moov', 'trak', 'mdia', 'mdhd');
  const timescale = withinBounds(() => header.readUInt32BE(header.readUInt8(0) === 1 ? 20 : 12));
  if (timescale === 0) throw malformed('has no timescale');
  return timescale;
}

/**
 * FFmpeg's init segment, as it is to be stored. FFmpeg is always asked for `hev1`, since for `hvc1` some versions throw
 * away parameter sets that pictures need. Its `dec3` may be missing, place channels wrongly, or not tell of Atmos.
 */
export function amendInit(init: Buffer, firstSample: Buffer | undefined, keepsSetsInBand = false): Buffer {
  return withinBounds(() => {
    const { type, body } = sampleEntryOf(init);
    if (type === 'hev1' && !keepsSetsInBand) {
      const boxes = replaceBox(body.subarray(VISUAL_ENTRY_BYTES), ['hvcC'], withCompleteSets);
      return withSampleEntry(init, writeBox('hvc1', body.subarray(0, VISUAL_ENTRY_BYTES), boxes));
    }
    if (type !== 'ec-3' || !firstSample) return init;
    const dec3 = writeBox('dec3', writeDec3(firstSample, timescaleOf(init)));
    return withSampleEntry(init, writeBox(type, body.subarray(0, AUDIO_ENTRY_BYTES), dec3));
  });
}

function describeEntry({ type, body }: Box): VideoFormat | AudioFormat {
  const [visual, audio] = [body.subarray(VISUAL_ENTRY_BYTES), body.subarray(AUDIO_ENTRY_BYTES)];
  switch (type) {
    case 'avc1':
      return describeH264(findBox(visual, 'avcC'));
    case 'hvc1':
    case 'hev1':
      return describeHevc(type, findBox(visual, 'hvcC'));
    case 'av01':
      return describeAv1(findBox(visual, 'av1C'), [...boxesIn(visual)].find((box) => box.type === 'colr')?.body);
    case 'vp09':
      return describeVp9(findBox(visual, 'vpcC'));
    case 'mp4a':
      return describeAac(findBox(audio, 'esds'));
    case 'ac-3':
      return describeAc3(findBox(audio, 'dac3'));
    case 'ec-3':
      return describeEac3(findBox(audio, 'dec3'));
    default:
      throw malformed('holds a codec that is not known');
  }
}

function sampleEntryOf(init: Buffer): Box {
  const [entry] = boxesIn(findBox(init, ...STSD_PATH).subarray(STSD_HEADER_BYTES));
  if (!entry) throw malformed('describes no samples');
  return entry;
}

function withSampleEntry(init: Buffer, entry: Buffer): Buffer {
  return replaceBox(init, STSD_PATH, (stsd) => Buffer.concat([stsd.subarray(0, STSD_HEADER_BYTES), entry]));
}

/** The same boxes, with a new body for the one at a path of types. */
function replaceBox(bytes: Buffer, [type, ...rest]: readonly string[], change: (body: Buffer) => Buffer): Buffer {
  if (type === undefined) return change(bytes);
  return Buffer.concat(
    Array.from(boxesIn(bytes), (box) =>
      box.type === type ? writeBox(type, replaceBox(box.body, rest, change)) : box.bytes,
    ),
  );
}
