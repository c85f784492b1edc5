import { STEP_BYTES } from './kernel.ts';
import { INBOX, Workspace } from './workspace.ts';

/** Running sums of multiples of the same sources, which may come one at a time and in any order. */
export class Sums {
  private readonly strideBytes: number;
  private address: number | undefined;
  /** Their memory still has whatever its last user left. */
  private isBlank = true;

  constructor(
    private readonly count: number,
    private readonly lengthBytes: number,
    private readonly workspace = Workspace.shared,
  ) {
    this.strideBytes = wholeSteps(lengthBytes);
    this.address = workspace.allocate(count * this.strideBytes);
  }

  /** Adds `weights[n]` times the source to the nth sum. The source is cut, or padded with zeros, to their length. */
  add(source: Uint8Array, weights: readonly number[]): void {
    const { kernel } = this.workspace;
    const endBytes = Math.min(source.length, this.lengthBytes);
    if (this.isBlank && this.count === 1 && weights[0] === 1) return this.begin(source.subarray(0, endBytes));
    if (this.isBlank) this.begin([]);
    for (let at = 0; at < endBytes; at += INBOX.sizeBytes) {
      const partBytes = Math.min(INBOX.sizeBytes, endBytes - at);
      const paddedBytes = wholeSteps(partBytes);
      kernel.bytes.set(new Uint8Array(source.buffer, source.byteOffset + at, partBytes), INBOX.address);
      if (partBytes < paddedBytes) kernel.bytes.fill(0, INBOX.address + partBytes, INBOX.address + paddedBytes);
      for (let index = 0; index < this.count; index++) {
        const [sum, weight] = [this.addressOf(index) + at, weights[index]];
        if (weight === 1) kernel.add(INBOX.address, paddedBytes, sum);
        else if (weight) kernel.addProduct(INBOX.address, paddedBytes, sum, weight);
      }
    }
  }

  /** Copies as much of a sum as fits. */
  copy(index: number, into: Uint8Array): void {
    if (this.isBlank) this.begin([]);
    const address = this.addressOf(index);
    into.set(this.workspace.kernel.bytes.subarray(address, address + Math.min(into.length, this.lengthBytes)));
  }

  /** Lets others use their memory. */
  free(): void {
    if (this.address !== undefined) this.workspace.free(this.address, this.count * this.strideBytes);
    this.address = undefined;
  }

  /** Sets the first sum's first bytes, and all else to zero. */
  private begin(first: ArrayLike<number>): void {
    const [{ bytes }, address] = [this.workspace.kernel, this.addressOf(0)];
    bytes.set(first, address);
    bytes.fill(0, address + first.length, address + this.count * this.strideBytes);
    this.isBlank = false;
  }

  private addressOf(index: number): number {
    if (this.address === undefined || index >= this.count) throw new RangeError(`Sum ${index} is freed, or never was`);
    return this.address + index * this.strideBytes;
  }
}

function wholeSteps(lengthBytes: number): number {
  return Math.ceil(lengthBytes / STEP_BYTES) * STEP_BYTES;
}
