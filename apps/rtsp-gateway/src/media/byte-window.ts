/** A stretch of a track's bytes that slides forward, in one buffer that is used again and again. */
export class ByteWindow {
  /** The end of what it holds, as an offset in the track. */
  toBytes: number;
  private buffer = Buffer.alloc(0);
  /** The offset in the track of the buffer's first byte. */
  private originBytes: number;

  constructor(atBytes: number) {
    this.toBytes = this.originBytes = atBytes;
  }

  /** Good until the next `room`. */
  view(fromBytes: number, toBytes: number): Buffer {
    return this.buffer.subarray(fromBytes - this.originBytes, toBytes - this.originBytes);
  }

  /** Space for the bytes from `toBytes` on; move `toBytes` once it is filled. Those before `keepFromBytes` may go. */
  room(keepFromBytes: number, sizeBytes: number): Buffer {
    if (this.toBytes + sizeBytes > this.originBytes + this.buffer.length) {
      const kept = this.view(keepFromBytes, this.toBytes);
      // Slack in proportion to what is kept stops a fast track from being moved for every piece.
      if (1.25 * kept.length + sizeBytes > this.buffer.length) {
        this.buffer = Buffer.allocUnsafeSlow(Math.ceil(1.5 * kept.length) + sizeBytes);
      }
      this.buffer.set(kept);
      this.originBytes = keepFromBytes;
    }
    return this.view(this.toBytes, this.toBytes + sizeBytes);
  }
}
