import { NodeCache, type NodePolicyName } from '@spancast/node-cache';
import { FRAME_HEADER_BYTES, STRIPE_UNIT } from '@spancast/raid';

/** Readers ask for whole frames, so those are what is kept. They are checked by the reader, as if from disk. */
const FRAME_BYTES = FRAME_HEADER_BYTES + STRIPE_UNIT.chunkBytes;

interface Frame {
  readonly file: string;
  readonly memory: Buffer;
  readonly lengthBytes: number;
}

/** The second-level cache, shared by a node's disks. Its memory is taken as it fills and then used over again. */
export class FrameCache {
  readonly totals = { hitBytes: 0, missBytes: 0 };
  private readonly frames: NodeCache<Frame>;
  private readonly keysOfFile = new Map<string, Set<string>>();
  private readonly spare: Buffer[] = [];

  constructor(capacityBytes: number, policy: NodePolicyName) {
    const capacityUnits = Math.floor(capacityBytes / FRAME_BYTES);
    this.frames = new NodeCache({ capacityUnits, policy, onDrop: (frame, key) => this.release(frame, key) });
  }

  get sizeBytes(): number {
    return this.frames.size * FRAME_BYTES;
  }

  /** This node's share of the caches that it sits behind. */
  get upperBytes(): number {
    return this.frames.upperUnits * FRAME_BYTES;
  }

  set upperBytes(bytes: number) {
    this.frames.upperUnits = Math.round(bytes / FRAME_BYTES);
  }

  /** Fills the buffer. Whatever lies between the first frame that is not held and the last is read in one go. */
  async read(
    file: string,
    offsetBytes: number,
    into: Buffer,
    fromDisk: (into: Buffer, offsetBytes: number) => Promise<void>,
  ): Promise<void> {
    const keyAt = (at: number): string => `${file}@${offsetBytes + at}`;
    const frameAt = (at: number): Buffer => into.subarray(at, at + FRAME_BYTES);
    const isOn = this.frames.capacityUnits > 0;
    const missed: number[] = [];
    for (let at = 0; at < into.length; at += FRAME_BYTES) {
      const frame = isOn ? this.frames.get(keyAt(at)) : undefined;
      if (frame?.lengthBytes === frameAt(at).length) frame.memory.copy(into, at, 0, frame.lengthBytes);
      else missed.push(at);
    }
    const [first = 0] = missed;
    const gap = into.subarray(first, (missed.at(-1) ?? -FRAME_BYTES) + FRAME_BYTES);
    if (gap.length > 0) await fromDisk(gap, offsetBytes + first);
    this.totals.missBytes += gap.length;
    this.totals.hitBytes += into.length - gap.length;
    if (isOn) for (const at of missed) this.keep(file, keyAt(at), frameAt(at));
  }

  forget(file: string): void {
    for (const key of this.keysOfFile.get(file) ?? []) this.frames.delete(key);
  }

  private keep(file: string, key: string, bytes: Buffer): void {
    this.frames.delete(key);
    const memory = this.spare.pop() ?? Buffer.allocUnsafeSlow(FRAME_BYTES);
    this.keysOfFile.set(file, (this.keysOfFile.get(file) ?? new Set<string>()).add(key));
    this.frames.set(key, { file, memory, lengthBytes: bytes.copy(memory) });
  }

  private release({ file, memory }: Frame, key: string): void {
    this.spare.push(memory);
    const keys = this.keysOfFile.get(file);
    if (keys?.delete(key) && keys.size === 0) this.keysOfFile.delete(file);
  }
}
