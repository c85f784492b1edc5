import { KiB } from '@spancast/units';
import type { Sample } from './fragment.ts';

/** Smaller boxes come too slowly, in bytes, to trouble the collector. */
const MIN_REUSED_BYTES = 64 * KiB;
/** More than a segment and a half has. Past this, the oldest is left to the collector. */
const MAX_LENT = 64;
const HEADROOM = 1.25;

/**
 * Memory for a stream's boxes, which is used again once their samples are written. V8 answers every few dozen megabytes
 * of new buffers with a full collection, and those would cost a copy more than all its other work.
 */
export class BoxMemory {
  /** Oldest first. */
  private readonly lent: ArrayBuffer[] = [];
  private readonly free: ArrayBuffer[] = [];

  readonly allocate = (sizeBytes: number): Buffer => {
    if (sizeBytes < MIN_REUSED_BYTES) return Buffer.allocUnsafe(sizeBytes);
    const fitting = this.free.findIndex(({ byteLength }) => byteLength >= sizeBytes);
    // If none fits, one goes, so that their number does not grow.
    const [taken] = this.free.splice(fitting, 1);
    const memory = taken && fitting >= 0 ? taken : Buffer.allocUnsafeSlow(Math.ceil(HEADROOM * sizeBytes)).buffer;
    if (this.lent.push(memory) > MAX_LENT) this.lent.shift();
    return Buffer.from(memory, 0, sizeBytes);
  };

  /** Samples are written in the order read, so nothing is wanted of the boxes before the last of these. */
  written(samples: readonly Sample[]): void {
    const boxOf = ({ data }: Sample): number => this.lent.findIndex((memory) => memory === data.buffer);
    const last = samples.findLast((sample) => boxOf(sample) >= 0);
    if (last) this.free.push(...this.lent.splice(0, boxOf(last)));
  }
}
