/** Two bytes of closed captions (CTA-708 §4.4). Types 0 and 1 are the fields of CEA-608; 3 starts a CEA-708 packet. */
export interface CaptionPair {
  readonly type: number;
  readonly bytes: readonly [number, number];
}

export type Coding = 'h264' | 'hevc';

/** Where a NAL unit's first byte has its type, and which types matter. */
const NAL_TYPES = {
  h264: { shift: 0, mask: 0x1f, lastSlice: 5, sei: 6 },
  hevc: { shift: 1, mask: 0x3f, lastSlice: 31, sei: 39 },
};
/** Encoders write a handful before a picture's first slice. */
const MAX_LEADING_NALS = 32;
/** ATSC A/72 part 1, §6.4.2: the country, the provider, "GA94", and the type of `cc_data`. */
const MARK = Buffer.from('b500314741393403', 'hex');
const IS_VALID = 0x04;

/** The captions that a sample carries. It looks no further than the first slice, and copies nothing. */
export function captionPairsIn(sample: Buffer, nalLengthBytes: number, coding: Coding = 'h264'): CaptionPair[] {
  const { shift, mask, lastSlice, sei } = NAL_TYPES[coding];
  const pairs: CaptionPair[] = [];
  for (let at = 0, count = 0; at + nalLengthBytes < sample.length && count < MAX_LEADING_NALS; count++) {
    const from = at + nalLengthBytes;
    at = from + sample.readUIntBE(at, nalLengthBytes);
    const type = (sample.readUInt8(from) >> shift) & mask;
    if (type <= lastSlice) break;
    if (type === sei) pairs.push(...pairsInSei(sample.subarray(from, at)));
  }
  return pairs;
}

/** Each pair follows a byte of marker bits, so H.264 has nothing to escape among them. */
function* pairsInSei(nal: Buffer): Generator<CaptionPair> {
  const markAt = nal.indexOf(MARK);
  if (markAt < 0) return;
  const data = nal.subarray(markAt + MARK.length);
  const end = Math.min(data.length, 2 + 3 * ((data[0] ?? 0) & 0x1f));
  for (let at = 2; at + 3 <= end; at += 3) {
    const [flags = 0, first = 0, second = 0] = data.subarray(at, at + 3);
    if (flags & IS_VALID) yield { type: flags & 3, bytes: [first, second] };
  }
}
