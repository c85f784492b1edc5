import type { IncomingMessage, Server } from 'node:http';
import type { Socket } from 'node:net';
import { type Clock, every } from '@spancast/clock';
import type { Log } from '@spancast/contracts';
import { clusterSecretCheck, type ClusterSecrets, liftUnsentLimit, problemOf, refuseOnSocket } from '@spancast/http';
import type { Loan, NodePort } from '@spancast/raid';
import {
  ACCEPTED,
  CACHE_HEADER,
  CHANNEL_PATH,
  type ChannelRead,
  encodeAnswerHead,
  HEARTBEAT,
  ReadDecoder,
  TICK_MS,
} from '@spancast/raid-http';
import { MiB } from '@spancast/units';
import { inTrace } from './requests.ts';

/** With this many reads unanswered, or this much waiting to be sent, no more are taken from the connection. */
export const MAX_OPEN_READS = 1024;
const MAX_UNSENT_BYTES = 32 * MiB;
/** Answers that queue behind this much are copied, so that one slow reader cannot hold the memory that all read into. */
export const MAX_LENT_BYTES = 2 * MiB;
/** A reader who takes nothing for this many ticks loses the channel. */
export const MAX_STUCK_TICKS = 30;
/** The reader closes an idle channel. The kernel finds one whose reader has vanished. */
const KEEP_ALIVE_MS = 60_000;

export interface ChannelParts extends ClusterSecrets {
  readonly node: Pick<NodePort, 'read'>;
  readonly clock: Clock;
  readonly log: Log;
  readonly onUpperCache: (report: string) => void;
}

/** Opens a channel for each CONNECT. An Upgrade would do too, but Node would then hand over every other upgrade as well. */
export function serveChannels(server: Server, parts: ChannelParts): void {
  const holdsSecret = clusterSecretCheck(parts);
  server.on('connect', ({ url, headers }: IncomingMessage, socket: Socket, early: Buffer) => {
    socket.on('error', () => socket.destroy());
    if (!holdsSecret(headers)) return refuseOnSocket(socket, 401, 'This needs the cluster secret.');
    if (url !== CHANNEL_PATH) return refuseOnSocket(socket, 404, `Only ${CHANNEL_PATH} can be connected to.`);
    const channel = new Channel(socket, String(headers[CACHE_HEADER]), parts);
    socket.on('data', (bytes: Buffer) => channel.take(bytes));
    socket.on('end', () => socket.destroy());
    liftUnsentLimit(socket);
    socket.setTimeout(0).setKeepAlive(true, KEEP_ALIVE_MS).write(ACCEPTED);
    if (early.length > 0) channel.take(early);
  });
}

/** Answers one reader's reads, straight from the memory that the disks wrote. Those ready in one turn go in one write. */
class Channel {
  private readonly decoder = new ReadDecoder();
  /** Asked for, and not yet in the kernel's hands. */
  private openReads = 0;
  private stuckTicks = 0;
  private hasReportedCache = false;

  constructor(
    private readonly socket: Socket,
    private readonly cacheReport: string,
    private readonly parts: ChannelParts,
  ) {
    const ticker = every(parts.clock, TICK_MS, () => this.tick());
    socket.on('close', () => ticker.cancel());
  }

  take(bytes: Buffer): void {
    const { socket, parts } = this;
    if (!this.hasReportedCache) parts.onUpperCache(this.cacheReport);
    this.hasReportedCache = true;
    try {
      for (const read of this.decoder.take(bytes)) this.begin(read);
    } catch (err) {
      parts.log.warn({ err, reader: socket.remoteAddress }, 'A channel was closed');
      socket.destroy();
    }
    if (this.isFull) socket.pause();
  }

  private get isFull(): boolean {
    return this.openReads >= MAX_OPEN_READS || this.socket.writableLength >= MAX_UNSENT_BYTES;
  }

  private begin(read: ChannelRead): void {
    const { id, disk, name, offsetBytes, lengthBytes, priority, withinMs, uncached, traceparent } = read;
    const { node, clock, log } = this.parts;
    const urgency = { priority, deadlineMs: clock.nowMs() + withinMs };
    this.openReads++;
    inTrace({ traceparent }, 'read', () => node.read({ disk, name, offsetBytes, lengthBytes, urgency, uncached })).then(
      (loan) => this.answer(encodeAnswerHead(id, 200, lengthBytes), loan),
      (error: unknown) => {
        const problem = problemOf(error, log, CHANNEL_PATH);
        const body = Buffer.from(JSON.stringify(problem));
        this.answer(encodeAnswerHead(id, problem.status, body.length), owned(body));
      },
    );
  }

  private answer(head: Buffer, loan: Loan): void {
    const { socket } = this;
    if (socket.destroyed) return loan.release();
    const body = socket.writableLength < MAX_LENT_BYTES ? loan : owned(Buffer.concat(loan.parts));
    if (body !== loan) loan.release();
    if (socket.writableCorked === 0) {
      socket.cork();
      setImmediate(() => socket.uncork());
    }
    // A socket calls back even when it is destroyed, and only once it has let go of the bytes.
    const sent = (): void => {
      body.release();
      this.openReads--;
      this.stuckTicks = 0;
      if (socket.isPaused() && !this.isFull) socket.resume();
    };
    socket.write(head);
    body.parts.forEach((part, at) => socket.write(part, at === body.parts.length - 1 ? sent : undefined));
  }

  private tick(): void {
    const { socket } = this;
    this.hasReportedCache = false;
    this.stuckTicks = socket.writableLength > 0 ? this.stuckTicks + 1 : 0;
    if (this.stuckTicks > MAX_STUCK_TICKS) socket.resetAndDestroy();
    else if (this.openReads > 0 && socket.writableLength === 0) socket.write(HEARTBEAT);
  }
}

function owned(bytes: Buffer): Loan {
  return { parts: [bytes], release: () => undefined };
}
