import { RtspError } from './status.ts';

export const MAX_REQUEST_LINE_BYTES = 2048;
/** The request line and all headers together. */
export const MAX_HEAD_BYTES = 8192;
export const MAX_HEADERS = 64;
export const MAX_BODY_BYTES = 8192;

const DOLLAR = 0x24;
const CR = 0x0d;
const LF = 0x0a;
const INTERLEAVED_HEADER_BYTES = 4;
const REQUEST_LINE = /^([\w.-]+) +([!-~]+) +([A-Z]+\/\d+\.\d+) *$/;
const STATUS_LINE = /^RTSP\/1\.0 \d{3}( |$)/;
const HEADER_LINE = /^([\w!#$%&'*+.^`|~-]+)[ \t]*:([\t -~\x80-\xff]*)$/;

export interface RtspRequest {
  readonly kind: 'request';
  readonly method: string;
  readonly url: string;
  readonly version: string;
  /** By lower-case name. The values of a repeated header are joined with commas. */
  readonly headers: ReadonlyMap<string, string>;
  readonly body: string;
}

/** RTP or RTCP carried on the control connection (RFC 2326 §10.12). */
export interface InterleavedPacket {
  readonly kind: 'packet';
  readonly channel: number;
  readonly bytes: Buffer;
}

/** Cuts what a client sends into messages, however it was split on the way. */
export class RequestParser {
  private unread: Buffer = Buffer.alloc(0);
  /** The request being read: its first line, then its header lines, then the size of the body that it awaits. */
  private start: Pick<RtspRequest, 'method' | 'url' | 'version'> | 'reply' | undefined;
  private awaitedReplies = 0;
  private headers = new Map<string, string>();
  private lastHeader = '';
  private headerCount = 0;
  private headBytes = 0;
  private bodyBytes: number | undefined;

  /** The `CSeq` of the request being read, so that a refusal of it can be matched to it. */
  get sequence(): string | undefined {
    return this.headers.get('cseq');
  }

  /** The server has made a request of its own. The client's reply will be read and dropped. */
  expectReply(): void {
    this.awaitedReplies++;
  }

  /** Throws `RtspError`, after which the start of the next message cannot be found: close the connection. */
  *push(chunk: Buffer): Generator<RtspRequest | InterleavedPacket> {
    this.unread = this.unread.length > 0 ? Buffer.concat([this.unread, chunk]) : chunk;
    for (let message; (message = this.next());) if (message !== 'reply') yield message;
  }

  private next(): RtspRequest | InterleavedPacket | 'reply' | undefined {
    if (!this.start) {
      const first = this.unread.findIndex((byte) => byte !== CR && byte !== LF);
      this.take(first < 0 ? this.unread.length : first);
      if (this.unread[0] === DOLLAR) return this.readPacket();
      const line = this.readLine();
      if (line === undefined) return undefined;
      const isReply = this.awaitedReplies > 0 && STATUS_LINE.test(line);
      if (isReply) this.awaitedReplies--;
      this.start = isReply ? 'reply' : parseRequestLine(line);
    }
    while (this.bodyBytes === undefined) {
      const line = this.readLine();
      if (line === undefined) return undefined;
      if (line === '') this.bodyBytes = bodyBytesOf(this.headers);
      else this.addHeader(line);
    }
    if (this.unread.length < this.bodyBytes) return undefined;
    const body = this.take(this.bodyBytes).toString();
    const { start, headers } = this;
    this.start = this.bodyBytes = undefined;
    this.headers = new Map();
    this.headerCount = this.headBytes = 0;
    return start === 'reply' ? start : { kind: 'request', ...start, headers, body };
  }

  private readPacket(): InterleavedPacket | undefined {
    if (this.unread.length < INTERLEAVED_HEADER_BYTES) return undefined;
    const sizeBytes = this.unread.readUInt16BE(2);
    if (this.unread.length < INTERLEAVED_HEADER_BYTES + sizeBytes) return undefined;
    const channel = this.take(INTERLEAVED_HEADER_BYTES).readUInt8(1);
    return { kind: 'packet', channel, bytes: this.take(sizeBytes) };
  }

  private readLine(): string | undefined {
    const roomBytes = this.start ? MAX_HEAD_BYTES - this.headBytes : MAX_REQUEST_LINE_BYTES;
    const lineBytes = this.unread.subarray(0, roomBytes).indexOf(LF) + 1;
    if (lineBytes > 0) {
      this.headBytes += lineBytes;
      return this.take(lineBytes)
        .toString('latin1')
        .replace(/\r?\n$/, '');
    }
    if (this.unread.length < roomBytes) return undefined;
    throw this.start
      ? new RtspError(413, `A request's headers may take ${MAX_HEAD_BYTES} bytes.`)
      : new RtspError(414, `A request line may take ${MAX_REQUEST_LINE_BYTES} bytes.`);
  }

  private addHeader(line: string): void {
    const folded = this.headerCount > 0 && /^[ \t]/.test(line);
    const [, name, value] = HEADER_LINE.exec(folded ? `${this.lastHeader}:${line}` : line) ?? [];
    if (name === undefined || value === undefined) throw new RtspError(400, 'A header is not "Name: value".');
    if (++this.headerCount > MAX_HEADERS) throw new RtspError(413, `A request may have ${MAX_HEADERS} header lines.`);
    this.lastHeader = name.toLowerCase();
    const earlier = this.headers.get(this.lastHeader);
    this.headers.set(this.lastHeader, (earlier ? earlier + (folded ? ' ' : ', ') : '') + value.trim());
  }

  private take(sizeBytes: number): Buffer {
    const taken = this.unread.subarray(0, sizeBytes);
    this.unread = this.unread.subarray(sizeBytes);
    return taken;
  }
}

function parseRequestLine(line: string): Pick<RtspRequest, 'method' | 'url' | 'version'> {
  const [, method, url, version] = REQUEST_LINE.exec(line) ?? [];
  if (!method || !url || !version) throw new RtspError(400, 'A request starts with "METHOD URL RTSP/1.0".');
  return { method, url, version };
}

function bodyBytesOf(headers: ReadonlyMap<string, string>): number {
  if (headers.has('transfer-encoding')) throw new RtspError(411, 'A body needs a Content-Length.');
  const length = headers.get('content-length') ?? '0';
  if (!/^\d+$/.test(length)) throw new RtspError(400, 'Content-Length is not a whole number.');
  if (Number(length) > MAX_BODY_BYTES) throw new RtspError(413, `A body may take ${MAX_BODY_BYTES} bytes.`);
  return Number(length);
}
