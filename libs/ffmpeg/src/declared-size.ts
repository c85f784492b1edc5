import { type FileHandle, open } from 'node:fs/promises';
import { Refusal } from '@spancast/contracts';
import { formatSize, KiB } from '@spancast/units';

const HEAD_BYTES = 4 * KiB;
/** A fragmented file has boxes all the way through. Past this many, its length is judged by its duration. */
const MAX_BOXES = 2000;
const MP4_BOX = /^(ftyp|moov|mdat|moof|free|skip|wide|sidx|styp)$/;
const EBML = 0x1a45dfa3;
const MATROSKA_SEGMENT = Buffer.from('18538067', 'hex');
const ASF_HEADER = 0x3026b275;
const ASF_FILE_PROPERTIES = Buffer.from('a1dcab8c47a9cf118ee400c00c205365', 'hex');

export function cutShort(evidence: string): Refusal {
  return new Refusal('invalid', `The file is cut short: ${evidence}.`);
}

/** Refuses a file that is smaller than its container says. FFmpeg would convert what there is and report success. */
export async function checkWhole(path: string): Promise<void> {
  const file = await open(path);
  try {
    const { size } = await file.stat();
    if (size === 0) throw new Refusal('invalid', 'The file is empty.');
    const declared = await declaredSize(file, size);
    if (declared > size) throw cutShort(`it lacks at least ${formatSize(declared - size)} of ${formatSize(declared)}`);
  } finally {
    await file.close();
  }
}

/** Zero when the container does not say. */
async function declaredSize(file: FileHandle, sizeBytes: number): Promise<number> {
  const head = await readAt(file, 0, HEAD_BYTES);
  if (MP4_BOX.test(head.toString('latin1', 4, 8))) return mp4Size(file, sizeBytes);
  if (head.readUInt32BE(0) === EBML) return matroskaSize(head);
  if (head.readUInt32BE(0) === ASF_HEADER) return asfSize(head);
  // A writer that could not seek back leaves all ones.
  const isAvi = head.toString('latin1', 8, 12) === 'AVI ' && head.readInt32LE(4) !== -1;
  return isAvi ? head.readUInt32LE(4) : 0;
}

async function mp4Size(file: FileHandle, sizeBytes: number): Promise<number> {
  let at = 0;
  for (let count = 0; count < MAX_BOXES && at < sizeBytes; count++) {
    const header = await readAt(file, at, 16);
    const boxBytes = header.readUInt32BE(0) === 1 ? Number(header.readBigUInt64BE(8)) : header.readUInt32BE(0);
    // Phones append data of their own, which is not in boxes.
    if (boxBytes < 8 || !MP4_BOX.test(header.toString('latin1', 4, 8))) break;
    at += boxBytes;
  }
  return at;
}

/** RFC 8794 §6: a size's leading zeros give its width, and all ones means unknown, as in a browser's recording. */
function matroskaSize(head: Buffer): number {
  const at = head.subarray(0, 256).indexOf(MATROSKA_SEGMENT) + MATROSKA_SEGMENT.length;
  const width = Math.clz32(head.readUInt8(at)) - 23;
  if (at < MATROSKA_SEGMENT.length || width > 8) return 0;
  const allOnes = (1n << BigInt(7 * width)) - 1n;
  const size = (head.readBigUInt64BE(at) >> BigInt(64 - 8 * width)) & allOnes;
  return size === allOnes ? 0 : at + width + Number(size);
}

/** The size is not valid in a recorded broadcast, which a flag marks. */
function asfSize(head: Buffer): number {
  const at = head.subarray(0, -100).indexOf(ASF_FILE_PROPERTIES);
  return at < 0 || head.readUInt8(at + 88) & 1 ? 0 : Number(head.readBigUInt64LE(at + 40));
}

/** Zeros past the end of the file. */
async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  return (await file.read(Buffer.alloc(length), 0, length, position)).buffer;
}
