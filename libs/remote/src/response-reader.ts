import { KiB } from '@spancast/units';

const MAX_HEAD_BYTES = 8 * KiB;
const END_OF_HEAD = '\r\n\r\n';

export interface Head {
  readonly status: number;
  readonly bodyBytes: number;
  readonly keepAlive: boolean;
}

/** Takes apart one HTTP/1.1 response with a `Content-Length`, which is all that an edge sends (RFC 9112). */
export class ResponseReader {
  head: Head | undefined;
  private headText = '';
  private receivedBytes = 0;

  get isComplete(): boolean {
    return this.receivedBytes === this.head?.bodyBytes;
  }

  /** Returns the part of these bytes that is body, as a view. Throws on anything that an edge would not send. */
  take(bytes: Buffer): Buffer {
    const body = this.head ? bytes : this.takeHead(bytes);
    this.receivedBytes += body.length;
    if (this.head && this.receivedBytes > this.head.bodyBytes) throw new Error('The answer is longer than it said.');
    return body;
  }

  private takeHead(bytes: Buffer): Buffer {
    const before = this.headText.length;
    this.headText += bytes.toString('latin1', 0, MAX_HEAD_BYTES - before);
    const end = this.headText.indexOf(END_OF_HEAD);
    if (end < 0) {
      if (this.headText.length >= MAX_HEAD_BYTES) throw new Error('The answer has too long a head.');
      return bytes.subarray(0, 0);
    }
    const text = this.headText.slice(0, end + 2);
    const status = /^HTTP\/1\.1 (\d{3}) /.exec(text)?.[1];
    const length = /\r\ncontent-length: *(\d{1,15})\r\n/i.exec(text)?.[1];
    if (status === undefined || length === undefined) throw new Error('The answer is not HTTP with a length.');
    this.head = { status: Number(status), bodyBytes: Number(length), keepAlive: !/\r\nconnection: *close/i.test(text) };
    return bytes.subarray(end + END_OF_HEAD.length - before);
  }
}
