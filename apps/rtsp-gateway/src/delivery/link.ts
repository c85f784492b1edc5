import type { PacketBatch } from '@spancast/rtp';
import type { Pair, Transport, TransportOffer } from '@spancast/rtsp';

/** A stream's way through a link. */
export interface Route {
  /** What its packets are labelled with in a batch. */
  readonly channels: Pair;
  readonly transport: Transport;
}

export type RtcpListener = (compound: Buffer) => void;

/** How one session's packets reach its viewer, and the viewer's reports come back. */
export interface Link {
  /** The viewer, or the network, has not yet taken what was sent before. */
  readonly isBlocked: boolean;
  /** Undefined when this link cannot do what is offered. */
  route(offer: TransportOffer, onRtcp: RtcpListener): Route | undefined;
  unroute(route: Route): void;
  /** Empties the batch. */
  send(batch: PacketBatch): void;
  /** Drops whatever has not left yet and can still be called back. */
  discard(): void;
}
