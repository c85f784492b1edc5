import { damaged, parsing } from './boxes.ts';
import { type Sample, samplesOf } from './fragment.ts';
import type { TrackFormat } from './track-format.ts';

const BOX_HEADER_BYTES = 8;
const MAX_MOOF_BYTES = 2 * 1024 * 1024;

/** Finds a track's samples in whichever of its bytes it is shown. It needs to see each `moof`, but no media data. */
export class SampleScanner {
  /** The bytes that it must be shown next, all at once: a box's header, or a whole `moof`. */
  fromBytes: number;
  toBytes: number;

  /** @param boxAtBytes The start of a segment. */
  constructor(
    private readonly format: Pick<TrackFormat, 'timescale' | 'defaults'>,
    boxAtBytes: number,
  ) {
    this.fromBytes = boxAtBytes;
    this.toBytes = boxAtBytes + BOX_HEADER_BYTES;
  }

  /** The samples newly found in `bytes`, which start at `atBytes` of the track and no later than `fromBytes`. */
  scan(bytes: Buffer, atBytes: number): Sample[] {
    const found: Sample[][] = [];
    while (this.toBytes <= atBytes + bytes.length) {
      const box = bytes.subarray(this.fromBytes - atBytes);
      const sizeBytes = box.readUInt32BE(0);
      if (sizeBytes < BOX_HEADER_BYTES) throw damaged('a box is smaller than its header');
      if (box.toString('latin1', 4, 8) === 'moof') {
        if (sizeBytes > MAX_MOOF_BYTES) throw damaged('a fragment header is too large');
        this.toBytes = this.fromBytes + sizeBytes;
        if (sizeBytes > box.length) break;
        const { timescale, defaults } = this.format;
        found.push(
          parsing(() => samplesOf(box.subarray(BOX_HEADER_BYTES, sizeBytes), this.fromBytes, timescale, defaults)),
        );
      }
      this.fromBytes += sizeBytes;
      this.toBytes = this.fromBytes + BOX_HEADER_BYTES;
    }
    return found.flat();
  }
}
