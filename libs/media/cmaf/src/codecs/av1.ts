import { Bits } from '../bits.ts';
import type { VideoFormat } from '../track-format.ts';
import { damagedFrame, formatChanges, type Picture, type PictureReader } from '../timeline.ts';
import { colourFields, twoDigits, UNSPECIFIED } from './colour-fields.ts';

// AV1 Bitstream and Decoding Process Specification §5.3 and §6.2.2.
const OBU = { sequenceHeader: 1, frameHeader: 3, frame: 6 };
const [HAS_EXTENSION, HAS_SIZE] = [4, 2];
const MAX_SIZE_BYTES = 8;
/** In `av1C`. */
const CONFIG_UNITS_AT = 4;

/** The codec is named as §5 of AV1's binding to ISO media files says. */
export function describeAv1(config: Buffer, colr: Buffer | undefined): VideoFormat {
  const bits = new Bits(config.subarray(1));
  const [profile, level, tier] = [config.readUInt8(1) >> 5, bits.fixed(8) & 0x1f, bits.fixed(1) ? 'H' : 'M'];
  const depth = [8, 8, 10, 12][bits.fixed(2)] ?? 8;
  const [mono, across, down, position] = [bits.fixed(1), bits.fixed(1), bits.fixed(1), bits.fixed(2)];
  const colours =
    colr?.toString('latin1', 0, 4) === 'nclx'
      ? colourFields(
          [4, 6, 8].map((at) => colr.readUInt16BE(at)),
          colr.readUInt8(10) >> 7,
        )
      : coloursIn(config.subarray(CONFIG_UNITS_AT));
  const parts = ['av01', profile, twoDigits(level) + tier, twoDigits(depth)];
  if (colours)
    parts.push(mono, `${across}${down}${across && down ? position : 0}`, ...colours.codes, colours.fullRange);
  return { kind: 'video', coding: 'av1', codec: parts.join('.'), config, nalLengthBytes: 0 };
}

export class Av1Reader implements PictureReader {
  private pictureFormat: string | undefined;

  /** Decoding can start at a sequence header and a key frame that is shown at once. */
  read(data: Buffer): Picture {
    let hasHeader = false;
    for (const { type, body } of unitsIn(data)) {
      if (type === OBU.frame || type === OBU.frameHeader)
        return { data, isKey: hasHeader && (body[0] ?? 0) >> 4 === 1 };
      if (type !== OBU.sequenceHeader) continue;
      hasHeader = true;
      const format = readPictureFormat(new Bits(body));
      if (format !== (this.pictureFormat ??= format)) throw formatChanges();
    }
    throw damagedFrame('video');
  }
}

function* unitsIn(data: Buffer): Generator<{ type: number; body: Buffer }> {
  for (let at = 0; at < data.length;) {
    const header = data.readUInt8(at);
    at += header & HAS_EXTENSION ? 2 : 1;
    let sizeBytes = header & HAS_SIZE ? 0 : data.length;
    for (let place = 0, more = header & HAS_SIZE; more && place < MAX_SIZE_BYTES; place++) {
      const byte = data[at++] ?? 0;
      sizeBytes += (byte & 0x7f) * 128 ** place;
      more = byte & 0x80;
    }
    yield { type: (header >> 3) & 15, body: data.subarray(at, (at += sizeBytes)) };
  }
}

/** A sequence header's profile and largest picture (§5.5). */
function readPictureFormat(bits: Bits): string {
  const profile = bits.fixed(5) >> 2;
  let delayBits = 0;
  if (bits.fixed(1)) {
    bits.skip(64);
    if (bits.fixed(1)) bits.golomb();
    if (bits.fixed(1)) {
      delayBits = bits.fixed(5) + 1;
      bits.skip(42);
    }
  }
  const hasDisplayDelay = bits.fixed(1);
  for (let points = bits.fixed(5) + 1; points > 0; points--) {
    bits.skip(12);
    if (bits.fixed(5) > 7) bits.skip(1);
    if (delayBits > 0) bits.optional(2 * delayBits + 1);
    if (hasDisplayDelay) bits.optional(4);
  }
  const [widthBits, heightBits] = [bits.fixed(4) + 1, bits.fixed(4) + 1];
  return [profile, bits.fixed(widthBits), bits.fixed(heightBits)].join(' ');
}

/** By the sequence header among these units (§5.5.1, §5.5.2), which is of profile 0 in any stream that is kept. */
function coloursIn(units: Buffer): ReturnType<typeof colourFields> {
  const header = [...unitsIn(units)].find(({ type }) => type === OBU.sequenceHeader);
  if (!header) return undefined;
  const bits = new Bits(header.body);
  readPictureFormat(bits);
  // The lengths of frame ids, and seven coding tools.
  bits.optional(7);
  bits.skip(7);
  const hasOrderHints = bits.optional(2) !== undefined;
  // Tools for screen content, and then whole-pixel motion: each is left to the frames, or else set here.
  if ((bits.fixed(1) || bits.fixed(1)) && !bits.fixed(1)) bits.skip(1);
  // The hints' length, three filters, the depth, and monochrome.
  bits.skip((hasOrderHints ? 3 : 0) + 5);
  const isDescribed = bits.fixed(1);
  const codes = Array.from({ length: 3 }, () => (isDescribed ? bits.fixed(8) : UNSPECIFIED));
  return colourFields(codes, bits.fixed(1));
}
