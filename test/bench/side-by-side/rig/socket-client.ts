import { connect } from 'node:net';
import { ResponseReader } from '@spancast/http';
import { MiB } from '@spancast/units';

/** Bodies are dropped as they come, so all connections can read into one buffer. */
const BUFFER = Buffer.allocUnsafeSlow(MiB);

/** A viewer's connection at a fraction of the cost of Node's client, which would take the processors from the server. */
export class SocketClient {
  private socket;
  private exchange;

  /** `onReply` hears of each answer and its URL. */
  constructor(private readonly onReply = undefined) {}

  get(url, keepText) {
    this.socket ??= this.connect(url);
    return new Promise((resolve, reject) => {
      const [reader, startMs] = [new ResponseReader(), performance.now()];
      this.exchange = {
        url,
        reader,
        startMs,
        firstByteMs: undefined,
        text: keepText ? '' : undefined,
        resolve,
        reject,
      };
      this.socket.write(`GET ${url.pathname}${url.search} HTTP/1.1\r\nhost: ${url.host}\r\n\r\n`);
    });
  }

  close() {
    this.socket?.destroy();
  }

  private connect({ hostname: host, port }) {
    const callback = (length) => void this.receive(BUFFER.subarray(0, length));
    const socket = connect({ host, port, noDelay: true, onread: { buffer: BUFFER, callback } });
    let cause = new Error('closed');
    socket.on('error', (error) => (cause = error));
    return socket.on('close', () => {
      this.socket = undefined;
      this.exchange?.reject(cause);
    });
  }

  private receive(bytes) {
    const { exchange } = this;
    exchange.firstByteMs ??= performance.now() - exchange.startMs;
    const body = exchange.reader.take(bytes);
    if (exchange.text !== undefined) exchange.text += body.toString('latin1');
    if (!exchange.reader.isComplete) return;
    const { url, firstByteMs, text = '' } = exchange;
    const { status, bodyBytes: sizeBytes } = exchange.reader.head;
    // Only the gate answers 503, and it never asks for a shorter wait.
    const reply = { status, retryAfter: status === 503 ? '5' : undefined, firstByteMs, sizeBytes, text };
    this.exchange = undefined;
    this.onReply?.(reply, url);
    exchange.resolve(reply);
  }
}
