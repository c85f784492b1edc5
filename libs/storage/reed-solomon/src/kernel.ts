import { multiply } from './field.ts';
import { KERNEL_BASE64 } from './kernel-binary.ts';

export const STEP_BYTES = 64;
/** Memory begins with the tables, and the rest is the caller's. */
export const TABLES_BYTES = 256 * 32;
const PAGE_BYTES = 65_536;

/** The loops of kernel.wat and the memory in which they work. Sources and sums are addresses in it. */
export interface Kernel {
  /** Growing replaces it. */
  readonly bytes: Uint8Array;
  growTo(sizeBytes: number): void;
  add(source: number, lengthBytes: number, sum: number): void;
  addProduct(source: number, lengthBytes: number, sum: number, weight: number): void;
}

/** TypeScript declares it only for browsers. */
declare const WebAssembly: {
  validate(binary: Uint8Array): boolean;
  Module: new (binary: Uint8Array) => object;
  Memory: new (pages: { initial: number }) => { buffer: ArrayBuffer; grow(pages: number): number };
  Instance: new (module: object, imports: object) => { exports: Pick<Kernel, 'add' | 'addProduct'> };
};

const BINARY = Buffer.from(KERNEL_BASE64, 'base64');

/** V8 has no SIMD on an x86 processor without SSE4.1, which is what some virtual machines claim to be. */
export function newKernel(): Kernel {
  return typeof WebAssembly === 'object' && WebAssembly.validate(BINARY) ? simdKernel() : plainKernel();
}

export function simdKernel(): Kernel {
  const memory = new WebAssembly.Memory({ initial: 1 });
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(BINARY), { kernel: { memory } });
  const kernel = {
    ...exports,
    bytes: withTables(new Uint8Array(memory.buffer)),
    growTo(sizeBytes: number): void {
      memory.grow(Math.ceil((sizeBytes - kernel.bytes.length) / PAGE_BYTES));
      kernel.bytes = new Uint8Array(memory.buffer);
    },
  };
  return kernel;
}

/** The same, a byte at a time. */
export function plainKernel(): Kernel {
  const kernel = {
    bytes: withTables(new Uint8Array(PAGE_BYTES)),
    growTo(sizeBytes: number): void {
      const grown = new Uint8Array(sizeBytes);
      grown.set(kernel.bytes);
      kernel.bytes = grown;
    },
    add(source: number, lengthBytes: number, sum: number): void {
      const words = new Int32Array(kernel.bytes.buffer);
      for (let at = 0; at < lengthBytes; at += 4)
        (words[(sum + at) >>> 2] as number) ^= words[(source + at) >>> 2] as number;
    },
    addProduct(source: number, lengthBytes: number, sum: number, weight: number): void {
      const { bytes } = kernel;
      for (let at = 0; at < lengthBytes; at++) {
        const byte = bytes[source + at] as number;
        const [ofLow, ofHigh] = [bytes[32 * weight + (byte & 15)], bytes[32 * weight + 16 + (byte >> 4)]];
        (bytes[sum + at] as number) ^= (ofLow as number) ^ (ofHigh as number);
      }
    },
  };
  return kernel;
}

function withTables(memory: Uint8Array): Uint8Array {
  for (let weight = 0; weight < 256; weight++) {
    for (let half = 0; half < 16; half++) {
      memory[32 * weight + half] = multiply(weight, half);
      memory[32 * weight + 16 + half] = multiply(weight, half << 4);
    }
  }
  return memory;
}
