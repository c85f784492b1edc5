import { Bits } from '../bits.ts';

// ITU-T H.264 §7.3.2.1.1 and §E.1.1.
const PROFILES_WITH_CHROMA_FORMAT = new Set([100, 110, 122, 244, 44, 83, 86, 118, 128, 138, 139, 134, 135]);
const CHROMA_420 = 1;
const CHROMA_444 = 3;
const SQUARE_PIXELS = 1;
const EXTENDED_SAR = 255;
const MAX_ORDER_CYCLE = 255;

/**
 * What a sequence parameter set says of its pictures' size, shape, sampling and scan. Two sets give equal text if they
 * differ only in how the pictures are coded. Any bytes give some text.
 */
export function pictureFormatOf(sps: Buffer): string {
  const bits = Bits.ofNal(sps);
  const profile = bits.fixed(16) & 0xff;
  bits.fixed(16);
  bits.golombs(1);
  const sampling = PROFILES_WITH_CHROMA_FORMAT.has(profile) ? readSampling(bits) : [CHROMA_420, 0, 0];
  skipNumbering(bits);
  const size = bits.golombs(2);
  const isProgressive = bits.fixed(1);
  bits.fixed(isProgressive ? 1 : 2);
  const crop = bits.fixed(1) ? bits.golombs(4) : [0, 0, 0, 0];
  const aspect = (bits.fixed(1) && bits.fixed(1) && bits.fixed(8)) || SQUARE_PIXELS;
  const shape = aspect === EXTENDED_SAR ? bits.fixed(16) / bits.fixed(16) : aspect;
  return [sampling, size, isProgressive, crop, shape].join(' ');
}

/** The first set in the body of `avcC` (ISO/IEC 14496-15 §5.3.3.1). */
export function firstSpsOf(config: Buffer): Buffer | undefined {
  return config.length > 8 ? config.subarray(8, 8 + config.readUInt16BE(6)) : undefined;
}

function readSampling(bits: Bits): number[] {
  const chroma = bits.golomb();
  if (chroma === CHROMA_444) bits.fixed(1);
  const depths = bits.golombs(2);
  bits.fixed(1);
  const scalingLists = bits.fixed(1) * (chroma === CHROMA_444 ? 12 : 8);
  for (let list = 0; list < scalingLists; list++) {
    for (let left = bits.fixed(1) * (list < 6 ? 16 : 64), scale = 8; left > 0 && scale !== 0; left--) {
      const code = bits.golomb();
      scale = (scale + (code % 2 ? (code + 1) / 2 : -code / 2)) & 0xff;
    }
  }
  return [chroma, ...depths];
}

/** How frames are numbered, ordered and kept for reference. */
function skipNumbering(bits: Bits): void {
  const [, orderType] = bits.golombs(2);
  if (orderType === 0) bits.golomb();
  if (orderType === 1) {
    bits.fixed(1);
    bits.golombs(2);
    bits.golombs(Math.min(bits.golomb(), MAX_ORDER_CYCLE));
  }
  bits.golomb();
  bits.fixed(1);
}
