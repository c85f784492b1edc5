import { boxAt, boxesIn, damaged } from './boxes.ts';

/** Over half an hour of audio in one fragment. */
const MAX_FRAGMENT_SAMPLES = 100_000;
const MAX_SAMPLE_BYTES = 16 * 1024 * 1024;

// Flags of ISO/IEC 14496-12 §8.8.7, §8.8.8 and §8.8.3.1.
const TFHD = { baseOffset: 0x1, description: 0x2, duration: 0x8, size: 0x10, flags: 0x20 };
const TRUN = { dataOffset: 0x1, firstFlags: 0x4, duration: 0x100, size: 0x200, flags: 0x400, composition: 0x800 };
const NOT_SYNC_SAMPLE = 0x10000;

export interface SampleDefaults {
  readonly ticks: number;
  readonly sizeBytes: number;
  readonly flags: number;
}

/** One picture or audio frame. */
export interface Sample {
  /** Where it lies in its track. */
  readonly fromBytes: number;
  readonly toBytes: number;
  /** When it is presented. */
  readonly seconds: number;
  /** When the decoder needs it: before `seconds` for a picture that earlier B-frames refer to. */
  readonly dueSeconds: number;
  readonly isKey: boolean;
}

/** The samples that the content of a `moof` lists, in decoding order. The box starts at `moofAtBytes` of its track. */
export function samplesOf(moof: Buffer, moofAtBytes: number, timescale: number, inherited: SampleDefaults): Sample[] {
  const traf = boxAt(moof, 'traf');
  const tfhd = new Fields(boxAt(traf, 'tfhd'), 8);
  if (tfhd.has(TFHD.baseOffset)) throw damaged('a fragment has an absolute offset, which CMAF forbids');
  tfhd.next(TFHD.description, 0);
  const defaultTicks = tfhd.next(TFHD.duration, inherited.ticks);
  const defaultBytes = tfhd.next(TFHD.size, inherited.sizeBytes);
  const defaultFlags = tfhd.next(TFHD.flags, inherited.flags);
  const tfdt = boxAt(traf, 'tfdt');
  let decodeTicks = tfdt[0] === 1 ? Number(tfdt.readBigInt64BE(4)) : tfdt.readUInt32BE(4);
  let toBytes = moofAtBytes;

  const samples: { -readonly [Field in keyof Sample]: Sample[Field] }[] = [];
  for (const [type, content] of boxesIn(traf)) {
    if (type !== 'trun') continue;
    const count = content.readUInt32BE(4);
    if (samples.length + count > MAX_FRAGMENT_SAMPLES) throw damaged('a fragment lists too many samples');
    const trun = new Fields(content, 8);
    toBytes = moofAtBytes + trun.next(TRUN.dataOffset, toBytes - moofAtBytes);
    const firstFlags = trun.next(TRUN.firstFlags, defaultFlags);
    for (let number = 0; number < count; number++) {
      const ticks = trun.next(TRUN.duration, defaultTicks);
      const sizeBytes = trun.next(TRUN.size, defaultBytes);
      if (sizeBytes > MAX_SAMPLE_BYTES) throw damaged('a sample is too large');
      const isKey = !(trun.next(TRUN.flags, number === 0 ? firstFlags : defaultFlags) & NOT_SYNC_SAMPLE);
      const seconds = (decodeTicks + (trun.next(TRUN.composition, 0) | 0)) / timescale;
      samples.push({ fromBytes: toBytes, toBytes: toBytes + sizeBytes, seconds, dueSeconds: seconds, isKey });
      toBytes += sizeBytes;
      decodeTicks += ticks;
    }
  }
  samples.reduceRight((later, sample) => (sample.dueSeconds = Math.min(sample.seconds, later)), Infinity);
  return samples;
}

/** The optional 32-bit fields of a full box, each of which is present when its flag is set. */
class Fields {
  private readonly flags: number;

  constructor(
    private readonly content: Buffer,
    private at: number,
  ) {
    this.flags = content.readUInt32BE(0);
  }

  has(flag: number): boolean {
    return (this.flags & flag) !== 0;
  }

  next(flag: number, fallback: number): number {
    if (!this.has(flag)) return fallback;
    this.at += 4;
    return this.content.readUInt32BE(this.at - 4);
  }
}
