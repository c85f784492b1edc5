import type { Socket } from 'node:net';
import type { PacketBatch } from '@spancast/rtp';
import { MAX_CHANNEL, type Pair, type TransportOffer } from '@spancast/rtsp';
import type { Link, Route, RtcpListener } from './link.ts';

/** RTP and RTCP on the RTSP connection itself (RFC 2326 §10.12), shared by the sessions that were set up on it. */
export class InterleavedLink implements Link {
  /** Every channel in use. Only those for RTCP have a listener. */
  private readonly channels = new Map<number, RtcpListener | undefined>();

  constructor(private readonly socket: Socket) {}

  /** Node holds bytes only when the kernel's buffer is full, so at most one batch ever waits there. */
  get isBlocked(): boolean {
    return this.socket.writableLength > 0;
  }

  route(offer: TransportOffer, onRtcp: RtcpListener): Route | undefined {
    if (offer.protocol !== 'tcp') return undefined;
    const channels = this.freeChannels(offer.channels);
    if (!channels) return undefined;
    this.channels.set(channels.rtp, undefined).set(channels.rtcp, onRtcp);
    return { channels, transport: { protocol: 'tcp', channels } };
  }

  unroute({ channels }: Route): void {
    this.channels.delete(channels.rtp);
    this.channels.delete(channels.rtcp);
  }

  send(batch: PacketBatch): void {
    const bytes = batch.take();
    if (bytes.length === 0 || !this.socket.writable) return;
    this.socket.write(bytes);
    if (this.isBlocked) batch.relinquish();
  }

  discard(): void {
    // Bytes given to a socket cannot be called back. They arrive before the reply, so the client can tell them apart.
  }

  receive(channel: number, bytes: Buffer): void {
    this.channels.get(channel)?.(bytes);
  }

  private freeChannels(wanted: Pair | undefined): Pair | undefined {
    const isFree = ({ rtp, rtcp }: Pair): boolean => !this.channels.has(rtp) && !this.channels.has(rtcp);
    if (wanted && isFree(wanted)) return wanted;
    for (let rtp = 0; rtp < MAX_CHANNEL; rtp += 2) if (isFree({ rtp, rtcp: rtp + 1 })) return { rtp, rtcp: rtp + 1 };
    return undefined;
  }
}
