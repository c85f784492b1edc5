import type { Socket } from 'node:net';
import type { Clock, Timer } from '@spancast/clock';
import {
  formatRedirect,
  formatResponse,
  type Redirect,
  type RtspRequest,
  RequestParser,
  type RtspResponse,
  RtspError,
} from '@spancast/rtsp';
import { InterleavedTransport } from '../delivery/interleaved-transport.ts';
import type { RtpTransport } from '../delivery/rtp-transport.ts';
import type { RtspMetrics } from '../metrics.ts';
import { refusalResponse } from './refusals.ts';

const FIRST_REQUEST_TIMEOUT_MS = 10_000;
/** How long a client has to read the last bytes of a connection that is closing. */
const LINGER_MS = 1000;
/** After so many messages, a connection waits until its replies have left, and lets other work run. */
const MESSAGES_PER_TURN = 32;

export interface ConnectionParts {
  readonly clock: Clock;
  readonly metrics: RtspMetrics;
  readonly maxSilenceMs: number;
  /** Never rejects. */
  readonly answer: (request: RtspRequest, connection: RtspConnection) => Promise<RtspResponse>;
}

/** What a connection needs of a session that was last heard on it. */
interface HeldSession {
  readonly rtp: RtpTransport;
  hear(): void;
  close(how: { goodbye: boolean }): void;
}

/** One client's TCP connection. Requests are answered in order, and nothing more is read while one is. */
export class RtspConnection {
  readonly address: string;
  readonly rtp: InterleavedTransport;
  readonly sessions = new Set<HeldSession>();
  /** Resolves when the socket has gone. */
  readonly closed: Promise<void>;
  private readonly parser = new RequestParser();
  private sentRequests = 0;
  private timeout: Timer | undefined;
  private lastReply: Promise<unknown> | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly parts: ConnectionParts,
  ) {
    this.address = socket.remoteAddress ?? '';
    this.rtp = new InterleavedTransport(socket);
    this.closed = new Promise((resolve) => socket.once('close', () => resolve()));
    socket.on('error', () => this.destroy());
    socket.once('close', () => this.release());
    this.expectWithin(Math.min(FIRST_REQUEST_TIMEOUT_MS, parts.maxSilenceMs));
    void this.serve();
  }

  get isClosed(): boolean {
    return !this.socket.writable;
  }

  redirect(redirect: Omit<Redirect, 'sequence'>): void {
    if (this.isClosed) return;
    this.parser.expectReply();
    this.socket.write(formatRedirect({ ...redirect, sequence: ++this.sentRequests }));
  }

  /** Closing with bytes unread would reset the connection, and could lose the last reply. */
  close(): void {
    if (this.isClosed) return;
    this.release();
    this.socket.end();
    this.timeout = this.parts.clock.after(LINGER_MS, () => this.destroy());
  }

  destroy(): void {
    this.socket.destroy();
  }

  private async serve(): Promise<void> {
    const { parser } = this;
    let messages = 0;
    try {
      for await (const chunk of this.socket.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
        for (const message of parser.push(chunk)) {
          if (this.isClosed) return;
          if (message.kind === 'packet') this.rtp.receive(message.channel, message.bytes);
          else await this.answer(message);
          if (++messages % MESSAGES_PER_TURN === 0) await Promise.all([this.lastReply, new Promise(setImmediate)]);
        }
      }
    } catch (error) {
      if (error instanceof RtspError) this.reply(refusalResponse(error), parser.sequence);
    } finally {
      this.close();
      this.socket.resume();
    }
  }

  private async answer(request: RtspRequest): Promise<void> {
    this.expectWithin(this.parts.maxSilenceMs);
    // A keep-alive that names no session is meant for whichever this connection holds.
    if (!request.headers.get('session')) for (const session of this.sessions) session.hear();
    this.reply(await this.parts.answer(request, this), request.headers.get('cseq'));
    if (request.headers.get('connection')?.toLowerCase() === 'close') this.close();
  }

  private reply(response: RtspResponse, sequence: string | undefined): void {
    if (this.isClosed) return;
    const { clock, metrics } = this.parts;
    const headers = {
      CSeq: sequence,
      Date: new Date(clock.wallMs()).toUTCString(),
      Server: 'Spancast',
      ...response.headers,
    };
    this.lastReply = new Promise((resolve) => this.socket.write(formatResponse({ ...response, headers }), resolve));
    metrics.responses.add(1, { status: response.status });
  }

  /** Only a whole request counts. A connection that holds a session lasts as long as the session does. */
  private expectWithin(timeoutMs: number): void {
    this.timeout?.cancel();
    this.timeout = this.parts.clock.after(timeoutMs, () => {
      if (this.sessions.size > 0) this.expectWithin(LINGER_MS);
      else this.close();
    });
  }

  private release(): void {
    this.timeout?.cancel();
    for (const session of this.sessions) if (session.rtp === this.rtp) session.close({ goodbye: false });
  }
}
