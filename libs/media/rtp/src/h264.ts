import { malformed, withinBounds } from '@spancast/cmaf';
import { addFragments } from './fragments.ts';
import { type FramePackets, MAX_PAYLOAD_BYTES, type PayloadFormat } from './rtp-sender.ts';

const TYPE_MASK = 0x1f;
const ACCESS_UNIT_DELIMITER = 9;
/** RFC 6184 gives the types above this, which H.264 leaves unspecified, meanings of its own. */
const LAST_UNIT_TYPE = 23;
const FU_A = 28;
const FU_HEADER_BYTES = 2;

/** RFC 6184 in non-interleaved mode: pictures go in decoding order, stamped with their presentation time. */
export class H264Payload implements PayloadFormat {
  readonly payloadType = 96;
  readonly clockRate = 90_000;
  readonly encoding = 'H264/90000';
  readonly parameters: PayloadFormat['parameters'];
  private readonly lengthBytes: number;
  private readonly parameterSets: readonly Buffer[];

  /** @param avcC An AVCDecoderConfigurationRecord (ISO/IEC 14496-15). */
  constructor(avcC: Buffer) {
    this.parameterSets = withinBounds(() => parameterSetsOf(avcC));
    this.lengthBytes = (avcC.readUInt8(4) & 3) + 1;
    const sets = this.parameterSets.map((set) => set.toString('base64')).join(',');
    this.parameters = {
      'packetization-mode': 1,
      'profile-level-id': avcC.toString('hex', 1, 4),
      ...(sets && { 'sprop-parameter-sets': sets }),
    };
  }

  /** A key frame repeats the parameter sets, for decoders that ignore the SDP. */
  packetize(frame: Buffer, isKey: boolean, packets: FramePackets): void {
    let owesSets = isKey;
    for (let at = 0; at + this.lengthBytes <= frame.length;) {
      const from = at + this.lengthBytes;
      at = from + frame.readUIntBE(at, this.lengthBytes);
      if (at > frame.length) throw malformed('has a NAL unit that overruns its picture');
      const type = at > from ? frame.readUInt8(from) & TYPE_MASK : 0;
      if (type === 0 || type > LAST_UNIT_TYPE) continue;
      if (owesSets && type !== ACCESS_UNIT_DELIMITER) {
        for (const set of this.parameterSets) addUnit(set, 0, set.length, packets);
        owesSets = false;
      }
      addUnit(frame, from, at, packets);
    }
  }
}

/** The sequence parameter sets, then the picture parameter sets. */
function parameterSetsOf(avcC: Buffer): Buffer[] {
  const sets: Buffer[] = [];
  let at = 5;
  for (const countMask of [0x1f, 0xff]) {
    for (let count = avcC.readUInt8(at++) & countMask; count > 0; count--) {
      const end = at + 2 + avcC.readUInt16BE(at);
      sets.push(avcC.subarray(at + 2, end));
      at = end;
    }
  }
  return sets;
}

/** A single NAL unit packet (§5.6), or fragmentation units (§5.8). */
function addUnit(source: Buffer, from: number, to: number, packets: FramePackets): void {
  if (to - from <= MAX_PAYLOAD_BYTES) return packets.add(0, 0, source, from, to);
  const header = source.readUInt8(from);
  const prefix = (((header & ~TYPE_MASK) | FU_A) << 8) | (header & TYPE_MASK);
  addFragments(prefix, FU_HEADER_BYTES, source, from + 1, to, packets);
}
