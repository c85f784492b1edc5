import { connect, isIP, type Socket } from 'node:net';
import { connect as connectSecurely } from 'node:tls';
import { KiB, MiB } from '@spancast/units';
import { NODE_HEADER } from './protocol.ts';

/** For one request to a node that answers others. Less than a node keeps an idle connection. */
const SILENCE_TIMEOUT_MS = 60_000;
const MAX_HEAD_BYTES = 16 * KiB;
const MAX_BODY_BYTES = 256 * MiB;
const END_OF_HEAD = '\r\n\r\n';

/** Every connection reads into this, and has copied its bytes out before another reads. */
const LANDING = Buffer.allocUnsafeSlow(512 * KiB);

export interface Answer {
  readonly status: number;
  readonly body: Buffer;
}

/** What came is not a storage node's answer. */
export class ForeignAnswer extends Error {
  constructor(readonly status = 0) {
    super('The answer is not that of a storage node.');
  }
}

/** The connection was kept from an earlier request, and had been closed as idle. The request can be made again. */
export class StaleConnection extends Error {}

/** One request went unanswered, which does not show that the node is down. */
export class TimedOut extends Error {}

interface Exchange {
  readonly resolve: (answer: Answer) => void;
  readonly reject: (error: Error) => void;
  headText: string;
  answer?: Answer & { readonly keepAlive: boolean };
  filledBytes: number;
}

/**
 * One kept HTTP/1.1 connection to a node, whose answers always state their length (RFC 9112). An answer costs one
 * allocation and one copy, where Node's HTTP client makes two of each for every 64 KiB.
 */
export class Connection {
  private readonly socket: Socket;
  private exchange: Exchange | undefined;
  private isReused = false;

  constructor(url: URL, onClose: (connection: Connection) => void) {
    const host = url.hostname.replace(/^\[|\]$/g, '');
    const callback = (length: number): boolean => (this.receive(LANDING.subarray(0, length)), true);
    const options = { host, onread: { buffer: LANDING, callback } };
    this.socket =
      url.protocol === 'https:'
        ? connectSecurely({ ...options, port: Number(url.port || 443), servername: isIP(host) ? '' : host })
        : connect({ ...options, port: Number(url.port || 80) });
    this.socket.setNoDelay().setTimeout(SILENCE_TIMEOUT_MS, () => this.close(new TimedOut()));
    this.socket.on('error', (error) => this.lose(error));
    this.socket.on('close', () => {
      this.lose(new Error('it closed the connection'));
      onClose(this);
    });
  }

  get isOpen(): boolean {
    return this.socket.writable;
  }

  /** One at a time. */
  send(head: string, body?: Uint8Array): Promise<Answer> {
    return new Promise((resolve, reject) => {
      this.exchange = { resolve, reject, headText: '', filledBytes: 0 };
      this.socket.ref().cork();
      this.socket.write(head, 'latin1');
      if (body) this.socket.write(body);
      this.socket.uncork();
    });
  }

  close(reason = new Error('the request was given up')): void {
    this.exchange?.reject(reason);
    this.exchange = undefined;
    this.socket.destroy();
  }

  private lose(error: Error): void {
    this.close(this.isReused && this.exchange?.headText === '' ? new StaleConnection() : error);
  }

  private receive(bytes: Buffer): void {
    const { exchange } = this;
    if (!exchange) return this.close();
    const bodyAt = exchange.answer ? 0 : this.takeHead(exchange, bytes);
    const { answer } = exchange;
    if (!answer) return;
    if (exchange.filledBytes + bytes.length - bodyAt > answer.body.length) return this.close(new ForeignAnswer());
    exchange.filledBytes += bytes.copy(answer.body, exchange.filledBytes, bodyAt);
    if (exchange.filledBytes < answer.body.length) return;
    [this.exchange, this.isReused] = [undefined, true];
    // A refusal can come before the whole request has gone.
    if (answer.keepAlive && this.socket.writableLength === 0) this.socket.unref();
    else this.close();
    exchange.resolve(answer);
  }

  /** Returns where the body begins in these bytes, once the head is whole. */
  private takeHead(exchange: Exchange, bytes: Buffer): number {
    const before = exchange.headText.length;
    const found = bytes.subarray(0, MAX_HEAD_BYTES).indexOf(END_OF_HEAD);
    exchange.headText += bytes.toString('latin1', 0, found < 0 ? MAX_HEAD_BYTES : found + END_OF_HEAD.length);
    const end = exchange.headText.indexOf(END_OF_HEAD);
    if (end < 0) {
      const mayBeHead = 'HTTP/'.startsWith(exchange.headText.slice(0, 5)) && exchange.headText.length < MAX_HEAD_BYTES;
      if (!mayBeHead) this.close(new ForeignAnswer());
      return 0;
    }
    const head = exchange.headText.slice(0, end + 2).toLowerCase();
    const status = Number(/^http\/1\.[01] (\d{3}) /.exec(head)?.[1] ?? 0);
    const lengthBytes = status === 204 ? 0 : Number(/\r\ncontent-length: *(\d+)\r\n/.exec(head)?.[1]);
    if (status > 0 && lengthBytes <= MAX_BODY_BYTES && head.includes(`\r\n${NODE_HEADER}:`)) {
      const keepAlive = !/\r\nconnection: *close/.test(head);
      exchange.answer = { status, body: Buffer.allocUnsafe(lengthBytes), keepAlive };
    } else {
      this.close(new ForeignAnswer(status));
    }
    return end + END_OF_HEAD.length - before;
  }
}
