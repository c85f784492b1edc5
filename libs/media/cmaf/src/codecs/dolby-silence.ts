import { field, fromBits } from '../bits.ts';
import { BLOCKS_PER_SAMPLE, DUAL_MONO, fullChannelsOf, STEREO, type SyncFrame } from './dolby-frames.ts';

// ETSI TS 102 366 §4.3 and §E.1.2. With every SNR offset at zero no mantissa has any bits (§6.2.2.1), and with dither
// off each is then zero. The first block gives exponents, as it must, and the others use them again.

const [D45, REUSE] = ['11', '00'];
/** Three exponents that equal the one before. */
const FLAT_GROUP = field(62, 7);
/** For the narrowest band, and then `gainrng`. */
const CHANNEL_EXPONENTS = '1111' + FLAT_GROUP.repeat(6) + '00';
const LFE_EXPONENTS = '1111' + FLAT_GROUP.repeat(2);
/** The values that E-AC-3 assumes, from `sdcycod` to `floorcod`. */
const BIT_ALLOCATION = '10' + '01' + '01' + '10' + '111';
const CRC_POLYNOMIAL = 0x8005;

/** A silent frame of the same size, layout and loudness, so that a receiver need not start again. */
export function silentFrameLike(model: SyncFrame): Buffer {
  const header = Array.from(model.bytes.subarray(0, 16), (byte) => field(byte, 8)).join('');
  const frame = Buffer.alloc(model.bytes.length);
  fromBits(header.slice(0, model.layoutBits) + (model.isEnhanced ? enhancedBody(model) : plainBody(model))).copy(frame);
  if (model.isEnhanced) {
    // One that was converted from AC-3 becomes an ordinary one.
    frame.writeUInt8(frame.readUInt8(2) & 0x7f, 2);
  } else {
    const fiveEighthsBytes = 2 * ((frame.length >> 2) + (frame.length >> 4));
    frame.writeUInt16BE(0, 2);
    frame.writeUInt16BE(leadingCrc(frame.subarray(2, fiveEighthsBytes)), 2);
  }
  frame.writeUInt16BE(trailingCrc(frame.subarray(2, -2)), frame.length - 2);
  return frame;
}

function plainBody({ acmod, lfeon }: SyncFrame): string {
  const channels = fullChannelsOf(acmod);
  const restOfHeader = zeros(3) + (acmod === DUAL_MONO ? '11111' + zeros(3) : '') + zeros(5);
  const switchesAndGain = zeros(2 * channels + (acmod === DUAL_MONO ? 2 : 1));
  const first = [
    switchesAndGain,
    // No coupling, and no rematrixing.
    '10' + (acmod === STEREO ? '1' + zeros(4) : ''),
    D45.repeat(channels) + '1'.repeat(lfeon) + exponents(channels, lfeon),
    '1' + BIT_ALLOCATION,
    '1' + zeros(6 + 7 * (channels + lfeon)),
    zeros(2),
  ];
  // In the other blocks every flag is zero, as is the padding after them.
  return restOfHeader + first.join('');
}

function enhancedBody({ acmod, lfeon, blocks, isDependent }: SyncFrame): string {
  const channels = fullChannelsOf(acmod);
  const isWhole = blocks === BLOCKS_PER_SAMPLE;
  const restOfHeader = zeros(isWhole || isDependent ? 3 : 4);
  const frame = [
    // Exponent strategies for each block, and of the optional fields only the dither flags.
    (isWhole ? '10' : '') + '00' + '00100000',
    zeros(acmod >= STEREO ? blocks : 0),
    D45.repeat(channels) + REUSE.repeat(channels * (blocks - 1)),
    lfeon ? '1' + zeros(blocks - 1) : '',
    zeros(isDependent ? 0 : isWhole ? 5 * channels : 1),
    zeros(10 + (blocks > 1 ? 1 : 0)),
  ];
  const flags = zeros(channels + (acmod === DUAL_MONO ? 2 : 1) + 1 + (acmod === STEREO ? 4 : 0));
  return restOfHeader + frame.join('') + flags + exponents(channels, lfeon);
}

function exponents(channels: number, lfeon: number): string {
  return zeros(6 * channels) + CHANNEL_EXPONENTS.repeat(channels) + LFE_EXPONENTS.repeat(lfeon);
}

function zeros(count: number): string {
  return '0'.repeat(count);
}

/** §6.10.1. */
function trailingCrc(bytes: Buffer): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) & 0xffff) ^ (crc & 0x8000 ? CRC_POLYNOMIAL : 0);
  }
  return crc;
}

/** What must take the place of the first two bytes, which are zeros: the register is run backwards from zero. */
function leadingCrc(bytes: Buffer): number {
  return bytes.reduceRight((after, byte) => {
    let crc = after;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? ((crc ^ CRC_POLYNOMIAL) >> 1) | 0x8000 : crc >> 1;
    return crc ^ (byte << 8);
  }, 0);
}
