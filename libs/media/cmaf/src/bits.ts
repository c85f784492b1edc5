/** Room for a parameter set with every scaling list at its longest. */
const MAX_NAL_HEADER_BYTES = 4096;

/** Reads a header's fields in turn. Past its end they are zeros. */
export class Bits {
  /** How many bits have been read. */
  at = 0;

  constructor(private readonly bytes: Buffer) {}

  /** Without the bytes that prevent start codes (ITU-T H.264 §7.4.1). */
  static ofNal(nal: Buffer): Bits {
    const text = nal.toString('latin1', 0, MAX_NAL_HEADER_BYTES);
    return new Bits(Buffer.from(text.replaceAll('\0\0\x03', '\0\0'), 'latin1'));
  }

  fixed(count: number): number {
    let value = 0;
    for (const end = this.at + count; this.at < end; this.at++) {
      value = 2 * value + (((this.bytes[this.at >> 3] ?? 0) >> (7 - (this.at & 7))) & 1);
    }
    return value;
  }

  skip(count: number): void {
    this.at += count;
  }

  /** A flag, and a field that is there only if the flag is set. */
  optional(count: number): number | undefined {
    return this.fixed(1) ? this.fixed(count) : undefined;
  }

  /** ITU-T H.264 §9.1. */
  golomb(): number {
    let zeros = 0;
    while (zeros < 32 && this.fixed(1) === 0) zeros++;
    return 2 ** zeros - 1 + this.fixed(zeros);
  }

  golombs(count: number): number[] {
    return Array.from({ length: count }, () => this.golomb());
  }
}

/** A field as ones and zeros. */
export function field(value: number, count: number): string {
  return value.toString(2).padStart(count, '0');
}

/** The last byte is filled with zeros. */
export function fromBits(bits: string): Buffer {
  return Buffer.from((bits.match(/.{1,8}/g) ?? []).map((byte) => parseInt(byte.padEnd(8, '0'), 2)));
}
