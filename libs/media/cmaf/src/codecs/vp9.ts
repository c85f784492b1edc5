import { Bits } from '../bits.ts';
import { malformed } from '../boxes.ts';
import type { VideoFormat } from '../track-format.ts';
import { damagedFrame, formatChanges, type Picture, type PictureReader } from '../timeline.ts';
import { colourFields, twoDigits } from './colour-fields.ts';

const FRAME_MARKER = 2;
const SYNC_CODE = 0x498342;
const RGB = 7;

/** The codec is named as VP9's binding to ISO media files says. */
export function describeVp9(config: Buffer): VideoFormat {
  const [profile, level, sampling] = [config.readUInt8(4), config.readUInt8(5), config.readUInt8(6)];
  if (config.readUInt8(0) !== 1 || level === 0) throw malformed('does not give the level of its VP9');
  const colours = colourFields(
    [7, 8, 9].map((at) => config.readUInt8(at)),
    sampling & 1,
  );
  const parts = [profile, level, sampling >> 4].map(twoDigits);
  if (colours) parts.push(twoDigits((sampling >> 1) & 7), ...colours.codes, twoDigits(colours.fullRange));
  return { kind: 'video', coding: 'vp9', codec: `vp09.${parts.join('.')}`, config, nalLengthBytes: 0 };
}

export class Vp9Reader implements PictureReader {
  private pictureFormat: string | undefined;

  /** VP9 Bitstream Specification §6.2. */
  read(data: Buffer): Picture {
    const bits = new Bits(data);
    if (bits.fixed(2) !== FRAME_MARKER) throw damagedFrame('video');
    const profile = bits.fixed(1) + 2 * bits.fixed(1);
    if (profile === 3) bits.skip(1);
    // It shows an earlier frame again, or is predicted.
    if (bits.fixed(2) !== 0) return { data, isKey: false };
    bits.skip(2);
    if (bits.fixed(24) !== SYNC_CODE) throw damagedFrame('video');
    const isTwelveBit = profile >= 2 ? bits.fixed(1) : 0;
    const samplingBits = profile % 2;
    bits.skip(bits.fixed(3) === RGB ? samplingBits : 1 + 3 * samplingBits);
    const format = [profile, isTwelveBit, bits.fixed(16), bits.fixed(16)].join(' ');
    if (format !== (this.pictureFormat ??= format)) throw formatChanges();
    return { data, isKey: true };
  }
}
