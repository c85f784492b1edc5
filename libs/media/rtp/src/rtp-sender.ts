import { randomInt } from 'node:crypto';
import type { PacketBatch } from './packet-batch.ts';

/** With the RTP, UDP and IPv6 headers, a packet still fits a tunnel's MTU of 1420 bytes. */
export const MAX_PAYLOAD_BYTES = 1360;
const HEADER_BYTES = 12;
const VERSION_2 = 0x80;
const MARKER = 0x80;

/** The packets of one frame, which share a timestamp. */
export interface FramePackets {
  /** Adds a packet whose payload is the last `prefixBytes` bytes of the number `prefix`, then `source[from, to)`. */
  add(prefix: number, prefixBytes: number, source: Buffer, from: number, to: number): void;
}

/** How one codec's frames travel in RTP, and how SDP describes that. */
export interface PayloadFormat {
  readonly payloadType: number;
  readonly clockRate: number;
  readonly encoding: string;
  readonly parameters: Readonly<Record<string, string | number>>;
  /** `followsBreak` is true if the frame before it in the track was not the last one sent. */
  packetize(frame: Buffer, isKey: boolean, packets: FramePackets, followsBreak?: boolean): void;
}

/** One synchronisation source (RFC 3550 §5.1), whose id, sequence numbers and timestamps start at random. */
export class RtpSender implements FramePackets {
  readonly ssrc = randomInt(2 ** 32);
  /** Of the next packet. */
  sequence = randomInt(2 ** 15);
  sentPackets = 0;
  sentPayloadBytes = 0;
  /** Below 2³¹, since some clients read `RTP-Info` into a signed integer. */
  private readonly timestampOrigin = randomInt(2 ** 24, 2 ** 30);
  private timestamp = 0;
  private lastPacketAt = -1;

  constructor(
    readonly payload: PayloadFormat,
    private readonly batch: PacketBatch,
    private readonly channel: number,
  ) {}

  /** The timestamp that stands for so many ticks of the payload's clock since the session began. */
  timestampOf(ticks: number): number {
    return (this.timestampOrigin + ticks) >>> 0;
  }

  /** Adds a frame's packets to the batch. The last is marked, as RFC 6184, 7798 and 3640 all ask. */
  sendFrame(frame: Buffer, isKey: boolean, ticks: number, followsBreak = false): void {
    this.timestamp = this.timestampOf(ticks);
    this.lastPacketAt = -1;
    this.payload.packetize(frame, isKey, this, followsBreak);
    if (this.lastPacketAt >= 0) this.batch.bytes[this.lastPacketAt + 1] = MARKER | this.payload.payloadType;
  }

  add(prefix: number, prefixBytes: number, source: Buffer, from: number, to: number): void {
    const payloadBytes = prefixBytes + to - from;
    const at = this.batch.add(this.channel, HEADER_BYTES + payloadBytes);
    const { bytes } = this.batch;
    bytes[at] = VERSION_2;
    bytes[at + 1] = this.payload.payloadType;
    bytes.writeUInt16BE(this.sequence, at + 2);
    bytes.writeUInt32BE(this.timestamp, at + 4);
    bytes.writeUInt32BE(this.ssrc, at + 8);
    if (prefixBytes > 0) bytes.writeUIntBE(prefix, at + HEADER_BYTES, prefixBytes);
    source.copy(bytes, at + HEADER_BYTES + prefixBytes, from, to);
    this.lastPacketAt = at;
    this.sequence = (this.sequence + 1) & 0xffff;
    this.sentPackets++;
    this.sentPayloadBytes += payloadBytes;
  }
}
