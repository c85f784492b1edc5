import { boxHeader, words } from '../boxes.ts';

const PAGE_BYTES = 16_384;

/** Big-endian words, in pages, so that millions of them are never copied to make room. */
export class Column {
  count = 0;
  private readonly full: Buffer[] = [];
  private page = Buffer.allocUnsafe(PAGE_BYTES);
  private usedBytes = 0;

  push(value: number): void {
    if (this.usedBytes === PAGE_BYTES) {
      this.full.push(this.page);
      [this.page, this.usedBytes] = [Buffer.allocUnsafe(PAGE_BYTES), 0];
    }
    this.usedBytes = this.page.writeUInt32BE(value, this.usedBytes);
    this.count++;
  }

  /** A full box of version 0 that holds these fields, and then the words. */
  box(type: string, ...fields: number[]): Buffer[] {
    const head = [boxHeader(type, 4 * (1 + fields.length + this.count)), words(0, ...fields)];
    return [...head, ...this.full, this.page.subarray(0, this.usedBytes)];
  }
}

/** A value for each sample, as `stts` and `ctts` hold them: how many in a row have it, then the value. */
export class RunColumn {
  private readonly runs = new Column();
  private length = 0;
  private value = 0;

  get isAllZero(): boolean {
    return this.runs.count === 0 && this.value === 0;
  }

  push(value: number): void {
    if (value !== this.value) this.endRun();
    this.value = value;
    this.length++;
  }

  box(type: string): Buffer[] {
    this.endRun();
    return this.runs.box(type, this.runs.count / 2);
  }

  private endRun(): void {
    if (this.length === 0) return;
    this.runs.push(this.length);
    this.runs.push(this.value);
    this.length = 0;
  }
}
