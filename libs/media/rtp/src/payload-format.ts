import { malformed, type TrackFormat } from '@spancast/cmaf';
import { AacPayload } from './aac.ts';
import { H264Payload } from './h264.ts';
import { H265Payload } from './h265.ts';
import type { PayloadFormat } from './rtp-sender.ts';

/** @param codec As RFC 6381 writes it. */
export function hasPayloadFormat(codec: string): boolean {
  return /^(avc1|hvc1|hev1|mp4a)\./.test(codec);
}

export function payloadFormatOf(format: TrackFormat): PayloadFormat {
  switch (format.coding) {
    case 'h264':
      return new H264Payload(format.config);
    case 'hevc':
      return new H265Payload(format.config);
    case 'aac':
      return new AacPayload(format.config, format.channels);
    default:
      throw malformed(`holds ${format.codec}, which has no RTP payload format here`);
  }
}
