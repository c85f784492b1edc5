import { type Kernel, newKernel, TABLES_BYTES } from './kernel.ts';

/** Where a source is copied to. With the part of a sum that it is added to, it fits the processor's first cache. */
export const INBOX = { address: TABLES_BYTES, sizeBytes: 16_384 };
/** WebAssembly's memory cannot shrink, so a workspace that a burst has grown past this is left to the collector. */
const MAX_KEPT_BYTES = 64 * 2 ** 20;
const GROWTH_BYTES = 2 ** 20;

let current: Workspace | undefined;

/** A kernel, and an allocator for its memory. Sizes are rounded up to a power of two. */
export class Workspace {
  private readonly freeBySize = new Map<number, number[]>();
  private endBytes = INBOX.address + INBOX.sizeBytes;

  constructor(readonly kernel: Kernel) {}

  static get shared(): Workspace {
    if (!current || current.endBytes > MAX_KEPT_BYTES) current = new Workspace(newKernel());
    return current;
  }

  /** Returns an address. The last to be freed is the next used, while it is still in the cache. */
  allocate(sizeBytes: number): number {
    const { kernel } = this;
    const reused = this.freeBySize.get(classOf(sizeBytes))?.pop();
    if (reused !== undefined) return reused;
    const address = this.endBytes;
    this.endBytes += classOf(sizeBytes);
    if (this.endBytes > kernel.bytes.length) kernel.growTo(this.endBytes + GROWTH_BYTES);
    return address;
  }

  free(address: number, sizeBytes: number): void {
    const free = this.freeBySize.get(classOf(sizeBytes));
    if (free) free.push(address);
    else this.freeBySize.set(classOf(sizeBytes), [address]);
  }
}

function classOf(sizeBytes: number): number {
  return 2 ** (32 - Math.clz32(Math.max(64, sizeBytes) - 1));
}
