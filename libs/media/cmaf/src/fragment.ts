import { BOX_HEADER_BYTES, boxesIn, boxHeader, findBox, malformed, withinBounds, words, writeBox } from './boxes.ts';

/** One coded frame. Times are in its track's ticks. */
export interface Sample {
  dts: number;
  pts: number;
  duration: number;
  isKey: boolean;
  readonly data: Buffer;
}

/** A sample as a `moof` describes it. Its bytes are counted from the start of that box. */
export type SampleEntry = Omit<Sample, 'data'> & { readonly fromBytes: number; readonly toBytes: number };

type SizedSample = Omit<Sample, 'data'> & { readonly data: { readonly length: number } };

// ISO/IEC 14496-12 §8.8.7, §8.8.8 and §8.8.3.1.
const TFHD = { baseOffset: 0x1, description: 0x2, duration: 0x8, size: 0x10, flags: 0x20, baseIsMoof: 0x20000 };
const TRUN = { dataOffset: 0x1, firstFlags: 0x4, duration: 0x100, size: 0x200, flags: 0x400, ptsOffset: 0x800 };
const NOT_SYNC = 0x10000;
const KEY_FLAGS = 0x2000000;
const DEPENDENT_FLAGS = 0x1000000 | NOT_SYNC;
const VERSION_1 = 0x1000000;
const TRACK_ID = 1;
const MAX_FRAGMENT_SAMPLES = 100_000;

/** The samples that a whole `moof` box of one track describes. */
export function readFragment(moof: Buffer): SampleEntry[] {
  return withinBounds(() => {
    const traf = findBox(moof, 'moof', 'traf');
    const header = optionalFields(findBox(traf, 'tfhd'));
    if (header(TFHD.baseOffset) !== undefined) throw malformed('has a fragment that does not stand alone');
    header(TFHD.description);
    const usual = { duration: header(TFHD.duration), size: header(TFHD.size), flags: header(TFHD.flags) };
    const tfdt = findBox(traf, 'tfdt');
    let dts = tfdt.readUInt8(0) === 1 ? Number(tfdt.readBigInt64BE(4)) : tfdt.readUInt32BE(4);
    let toBytes = 0;
    const entries: SampleEntry[] = [];
    for (const { type, body } of boxesIn(traf)) {
      if (type !== 'trun') continue;
      const count = body.readUInt32BE(4);
      if (entries.length + count > MAX_FRAGMENT_SAMPLES) {
        throw malformed(`has a fragment of over ${MAX_FRAGMENT_SAMPLES} samples`);
      }
      const field = optionalFields(body);
      toBytes = field(TRUN.dataOffset) ?? toBytes;
      const firstFlags = field(TRUN.firstFlags);
      for (let number = 0; number < count; number++) {
        const duration = field(TRUN.duration) ?? usual.duration ?? 0;
        const fromBytes = toBytes;
        toBytes += field(TRUN.size) ?? usual.size ?? 0;
        const flags = field(TRUN.flags) ?? (number === 0 ? firstFlags : undefined) ?? usual.flags ?? 0;
        const pts = dts + (field(TRUN.ptsOffset) ?? 0);
        entries.push({ dts, pts, duration, isKey: !(flags & NOT_SYNC), fromBytes, toBytes });
        dts += duration;
      }
    }
    return entries;
  });
}

/** A `moof` and its `mdat`, in pieces that share the samples' memory. */
export function writeFragment(sequence: number, samples: readonly Sample[]): Buffer[] {
  return [...writeFragmentHead(sequence, samples), ...joinNeighbours(samples)];
}

/** All of a fragment that comes before its samples. */
export function writeFragmentHead(sequence: number, samples: readonly SizedSample[]): Buffer[] {
  const dts = samples[0]?.dts ?? 0;
  const { flags, table } = runTable(samples);
  const moof = (dataOffset: number): Buffer =>
    writeBox(
      'moof',
      writeBox('mfhd', words(0, sequence)),
      writeBox(
        'traf',
        writeBox('tfhd', words(TFHD.baseIsMoof | TFHD.flags, TRACK_ID, KEY_FLAGS)),
        writeBox('tfdt', words(VERSION_1, Math.floor(dts / 2 ** 32), dts % 2 ** 32)),
        writeBox('trun', words(flags, samples.length, dataOffset), table),
      ),
    );
  const dataBytes = samples.reduce((sum, { data }) => sum + data.length, 0);
  return [moof(moof(0).length + BOX_HEADER_BYTES), boxHeader('mdat', dataBytes)];
}

/** Audio needs only two of the four columns. */
function runTable(samples: readonly SizedSample[]): { flags: number; table: Buffer } {
  const isPlain = samples.every(({ isKey, pts, dts }) => isKey && pts === dts);
  const table = Buffer.allocUnsafe(samples.length * (isPlain ? 8 : 16));
  let at = 0;
  for (const { duration, data, isKey, pts, dts } of samples) {
    at = table.writeUInt32BE(data.length, table.writeUInt32BE(duration, at));
    if (!isPlain) at = table.writeUInt32BE(pts - dts, table.writeUInt32BE(isKey ? KEY_FLAGS : DEPENDENT_FLAGS, at));
  }
  return { flags: TRUN.dataOffset | TRUN.duration | TRUN.size | (isPlain ? 0 : TRUN.flags | TRUN.ptsOffset), table };
}

/** Samples that lie side by side in memory go out as one write. */
function joinNeighbours(samples: readonly Sample[]): Buffer[] {
  const runs: { memory: ArrayBufferLike; from: number; length: number }[] = [];
  for (const { data } of samples) {
    const last = runs.at(-1);
    if (last?.memory === data.buffer && last.from + last.length === data.byteOffset) last.length += data.length;
    else runs.push({ memory: data.buffer, from: data.byteOffset, length: data.length });
  }
  return runs.map(({ memory, from, length }) => Buffer.from(memory, from, length));
}

/** Reads in turn the fields that follow a box's flags and its one fixed field; each is there only if its flag is set. */
function optionalFields(body: Buffer): (flag: number) => number | undefined {
  const flags = body.readUInt32BE(0);
  let at = 4;
  return (flag) => (flags & flag ? body.readInt32BE((at += 4)) : undefined);
}
