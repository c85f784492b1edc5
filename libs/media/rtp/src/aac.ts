import { malformed, withinBounds } from '@spancast/cmaf';
import { type FramePackets, MAX_PAYLOAD_BYTES, type PayloadFormat } from './rtp-sender.ts';

const SAMPLE_RATES = [
  96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000, 7350,
];
const SIZE_BITS = 13;
const INDEX_BITS = 3;
/** The length of the AU headers in bits, then the one header. */
const AU_SECTION_BYTES = 4;

/** RFC 3640 in its AAC-hbr mode (§3.3.6), with one frame to a packet. */
export class AacPayload implements PayloadFormat {
  readonly payloadType = 97;
  readonly clockRate: number;
  readonly encoding: string;
  readonly parameters: PayloadFormat['parameters'];

  /** @param channels Where that is not the number of the configuration, as with 7.1. */
  constructor(config: Buffer, channels?: number) {
    // An AudioSpecificConfig starts with five bits of object type, four of sample rate and four of channels.
    const bits = withinBounds(() => config.readUInt16BE(0));
    const sampleRate = SAMPLE_RATES[(bits >> 7) & 0xf];
    if (sampleRate === undefined) throw malformed('has a sample rate that AAC does not list');
    this.clockRate = sampleRate;
    this.encoding = `MPEG4-GENERIC/${sampleRate}/${channels ?? (bits >> 3) & 0xf}`;
    this.parameters = {
      streamtype: 5,
      'profile-level-id': 1,
      mode: 'AAC-hbr',
      sizelength: SIZE_BITS,
      indexlength: INDEX_BITS,
      indexdeltalength: INDEX_BITS,
      config: config.toString('hex'),
    };
  }

  /** Each fragment of a large frame gives the size of the whole (§3.2.3.1). */
  packetize(frame: Buffer, _isKey: boolean, packets: FramePackets): void {
    if (frame.length >= 2 ** SIZE_BITS) throw malformed('has an audio frame larger than AAC allows');
    const prefix = ((SIZE_BITS + INDEX_BITS) << 16) | (frame.length << INDEX_BITS);
    const roomBytes = MAX_PAYLOAD_BYTES - AU_SECTION_BYTES;
    for (let at = 0; at < frame.length; at += roomBytes) {
      packets.add(prefix, AU_SECTION_BYTES, frame, at, Math.min(frame.length, at + roomBytes));
    }
  }
}
