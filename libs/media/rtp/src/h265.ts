import { hevcParameterSets, malformed, withinBounds } from '@spancast/cmaf';
import { addFragments } from './fragments.ts';
import { type FramePackets, MAX_PAYLOAD_BYTES, type PayloadFormat } from './rtp-sender.ts';

// NAL unit types: ITU-T H.265 table 7-1.
const BLA_W_LP = 16;
const CRA = 21;
const SETS = { 'sprop-vps': 32, 'sprop-sps': 33, 'sprop-pps': 34 };
const ACCESS_UNIT_DELIMITER = 35;
/** RFC 7798 keeps the types above this for itself (§6). Dolby Vision's units are among them. */
const LAST_UNIT_TYPE = 47;
const FRAGMENTATION_UNIT = 49;
const UNIT_HEADER_BYTES = 2;
const FU_HEADERS_BYTES = 3;

/** RFC 7798 with no DON: pictures go in decoding order, stamped with their presentation time. */
export class H265Payload implements PayloadFormat {
  readonly payloadType = 96;
  readonly clockRate = 90_000;
  readonly encoding = 'H265/90000';
  readonly parameters: PayloadFormat['parameters'];
  private readonly lengthBytes: number;
  private readonly parameterSets: readonly Buffer[];

  /** @param hvcC An HEVCDecoderConfigurationRecord (ISO/IEC 14496-15). */
  constructor(hvcC: Buffer) {
    this.lengthBytes = (withinBounds(() => hvcC.readUInt8(21)) & 3) + 1;
    this.parameterSets = withinBounds(() => hevcParameterSets(hvcC)).filter((set) => set.length > UNIT_HEADER_BYTES);
    const sprops = Object.entries(SETS).flatMap(([name, type]): [string, string][] => {
      const sets = this.parameterSets.filter((set) => typeOf(set.readUInt16BE(0)) === type);
      return sets.length > 0 ? [[name, sets.map((set) => set.toString('base64')).join(',')]] : [];
    });
    const profile = hvcC.readUInt8(1);
    this.parameters = {
      'profile-space': profile >> 6,
      'profile-id': profile & 0x1f,
      'tier-flag': (profile >> 5) & 1,
      'level-id': hvcC.readUInt8(12),
      ...Object.fromEntries(sprops),
    };
  }

  /**
   * A key frame repeats the parameter sets, for decoders that ignore the SDP. A CRA picture after a break is sent as a
   * BLA picture, as a splicer would send it: a decoder then starts its count of pictures afresh, where it would otherwise
   * order this one among those from before the seek, or drop it as a duplicate.
   */
  packetize(frame: Buffer, isKey: boolean, packets: FramePackets, followsBreak = false): void {
    let owesSets = isKey;
    for (let at = 0; at + this.lengthBytes <= frame.length;) {
      const from = at + this.lengthBytes;
      at = from + frame.readUIntBE(at, this.lengthBytes);
      if (at > frame.length) throw malformed('has a NAL unit that overruns its picture');
      if (at - from < UNIT_HEADER_BYTES) continue;
      const header = frame.readUInt16BE(from);
      const type = typeOf(header);
      if (type > LAST_UNIT_TYPE) continue;
      if (owesSets && type !== ACCESS_UNIT_DELIMITER) {
        for (const set of this.parameterSets) addUnit(set.readUInt16BE(0), set, 0, set.length, packets);
        owesSets = false;
      }
      addUnit(followsBreak && type === CRA ? withType(header, BLA_W_LP) : header, frame, from, at, packets);
    }
  }
}

function typeOf(header: number): number {
  return (header >> 9) & 0x3f;
}

function withType(header: number, type: number): number {
  return (header & 0x81ff) | (type << 9);
}

/** A single NAL unit packet (§4.4.1), or fragmentation units (§4.4.3), with this header in place of the unit's own. */
function addUnit(header: number, source: Buffer, from: number, to: number, packets: FramePackets): void {
  const bodyAt = from + UNIT_HEADER_BYTES;
  if (to - from <= MAX_PAYLOAD_BYTES) return packets.add(header, UNIT_HEADER_BYTES, source, bodyAt, to);
  const prefix = (withType(header, FRAGMENTATION_UNIT) << 8) | typeOf(header);
  addFragments(prefix, FU_HEADERS_BYTES, source, bodyAt, to, packets);
}
