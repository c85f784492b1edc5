import { Bits } from '../bits.ts';

// The headers of AC-3 and E-AC-3, by ETSI TS 102 366 §4.3 and §E.1.2. Names in lower case are the standard's.

export const SYNC_WORD = 0x0b77;
export const BLOCKS_PER_SAMPLE = 6;
/** By `acmod`, without the low-frequency channel. */
const FULL_CHANNELS = [2, 1, 2, 3, 3, 4, 4, 5];
export const [DUAL_MONO, STEREO] = [0, 2];
const AC3_KBITS = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
const RATES = [48_000, 44_100, 32_000];
const LAST_AC3_BSID = 10;
/** Values of `strmtyp`. */
const [INDEPENDENT, DEPENDENT, CONVERTED] = [0, 1, 2];

/** An MP4 sample is one of AC-3, or those of E-AC-3 that make up six blocks of every substream. */
export interface SyncFrame {
  readonly bytes: Buffer;
  readonly isEnhanced: boolean;
  /** It adds channels to the frame before. */
  readonly isDependent: boolean;
  readonly substream: number;
  readonly blocks: number;
  readonly fscod: number;
  readonly bsid: number;
  readonly bsmod: number;
  readonly acmod: number;
  readonly lfeon: number;
  readonly chanmap: number | undefined;
  /** How many bits of the header say the above, and how loud it is. */
  readonly layoutBits: number;
  readonly jocComplexity: number | undefined;
}

export function fullChannelsOf(acmod: number): number {
  return FULL_CHANNELS[acmod] ?? 0;
}

/** Undefined unless the sample is whole frames from end to end. */
export function syncFramesIn(sample: Buffer): SyncFrame[] | undefined {
  const frames: SyncFrame[] = [];
  for (let rest = sample; rest.length > 0;) {
    if (rest.length < 8 || rest.readUInt16BE(0) !== SYNC_WORD) return undefined;
    const frame = rest.readUInt8(5) >> 3 > LAST_AC3_BSID ? readEnhanced(rest) : readPlain(rest);
    if (!frame) return undefined;
    frames.push(frame);
    rest = rest.subarray(frame.bytes.length);
  }
  return frames.length > 0 ? frames : undefined;
}

function readPlain(bytes: Buffer): SyncFrame | undefined {
  const bits = new Bits(bytes);
  bits.skip(32);
  const [fscod, frmsizecod, bsid, bsmod, acmod] = [
    bits.fixed(2),
    bits.fixed(6),
    bits.fixed(5),
    bits.fixed(3),
    bits.fixed(3),
  ];
  const [kbits = NaN, rate = NaN] = [AC3_KBITS[frmsizecod >> 1], RATES[fscod]];
  const sizeBytes = 2 * (Math.floor((96_000 * kbits) / rate) + (rate === 44_100 ? frmsizecod & 1 : 0));
  if (!(sizeBytes <= bytes.length)) return undefined;
  bits.skip((acmod & 1 && acmod !== 1 ? 2 : 0) + (acmod & 4 ? 2 : 0) + (acmod === STEREO ? 2 : 0));
  const lfeon = bits.fixed(1);
  const alone = { isEnhanced: false, isDependent: false, substream: 0, chanmap: undefined, jocComplexity: undefined };
  const layout = { blocks: BLOCKS_PER_SAMPLE, fscod, bsid, bsmod, acmod, lfeon, layoutBits: bits.at + 5 };
  return { bytes: bytes.subarray(0, sizeBytes), ...alone, ...layout };
}

function readEnhanced(bytes: Buffer): SyncFrame | undefined {
  const bits = new Bits(bytes);
  bits.skip(16);
  const [strmtyp, substream, sizeBytes] = [bits.fixed(2), bits.fixed(3), 2 * (bits.fixed(11) + 1)];
  const [fscod, blocks = 0] = [bits.fixed(2), [1, 2, 3, 6][bits.fixed(2)]];
  // The halved sampling rates are not allowed in MP4.
  if (sizeBytes > bytes.length || fscod >= RATES.length) return undefined;
  const [acmod, lfeon, bsid] = [bits.fixed(3), bits.fixed(1), bits.fixed(5)];
  const programs = acmod === DUAL_MONO ? 2 : 1;
  for (let left = programs; left > 0; left--) {
    bits.skip(5);
    bits.optional(8);
  }
  const isDependent = strmtyp === DEPENDENT;
  const chanmap = isDependent ? bits.optional(16) : undefined;
  const layout = { isDependent, substream, blocks, fscod, bsid, acmod, lfeon, chanmap, layoutBits: bits.at };

  if (bits.fixed(1)) {
    bits.skip((acmod > STEREO ? 2 + 6 * (acmod & 1) : 0) + (acmod & 4 ? 6 : 0));
    if (lfeon) bits.optional(5);
    if (strmtyp === INDEPENDENT) skipProgramMixing(bits, programs, acmod, blocks);
  }
  const bsmod = bits.fixed(1) ? readInformation(bits, programs, acmod) : 0;
  if (strmtyp === INDEPENDENT && blocks < BLOCKS_PER_SAMPLE) bits.skip(1);
  if (strmtyp === CONVERTED && (blocks === BLOCKS_PER_SAMPLE || bits.fixed(1))) bits.skip(6);
  // ETSI TS 103 420 §8.3: two additional bytes flag joint object coding, and give its complexity.
  const hasObjects = (bits.optional(6) ?? 0) >= 1 && bits.fixed(8) === 1;
  const jocComplexity = (hasObjects && bits.fixed(8)) || undefined;
  return { bytes: bytes.subarray(0, sizeBytes), isEnhanced: true, ...layout, bsmod, jocComplexity };
}

function skipProgramMixing(bits: Bits, programs: number, acmod: number, blocks: number): void {
  for (let scales = programs + 1; scales > 0; scales--) bits.optional(6);
  const mixdef = bits.fixed(2);
  bits.skip([0, 5, 12][mixdef] ?? 8 * (bits.fixed(5) + 2));
  for (let pans = acmod < STEREO ? programs : 0; pans > 0; pans--) bits.optional(14);
  if (!bits.fixed(1)) return;
  if (blocks === 1) bits.skip(5);
  else for (let left = blocks; left > 0; left--) bits.optional(5);
}

/** Returns `bsmod`. */
function readInformation(bits: Bits, programs: number, acmod: number): number {
  const bsmod = bits.fixed(3);
  bits.skip(2 + (acmod === STEREO ? 4 : 0) + (acmod >= 6 ? 2 : 0));
  for (let left = programs; left > 0; left--) bits.optional(8);
  bits.skip(1);
  return bsmod;
}
