import { type FramePackets, MAX_PAYLOAD_BYTES } from './rtp-sender.ts';

const FU_START = 0x80;
const FU_END = 0x40;

/** A NAL unit's body as fragmentation units. In RFC 6184 and 7798 alike, the last byte before each marks the ends. */
export function addFragments(
  prefix: number,
  prefixBytes: number,
  source: Buffer,
  from: number,
  to: number,
  packets: FramePackets,
): void {
  for (let at = from; at < to;) {
    const end = Math.min(to, at + MAX_PAYLOAD_BYTES - prefixBytes);
    packets.add(prefix | (at === from ? FU_START : 0) | (end === to ? FU_END : 0), prefixBytes, source, at, end);
    at = end;
  }
}
