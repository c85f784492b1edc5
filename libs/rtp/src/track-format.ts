import { AacPayload } from './aac.ts';
import { boxAt, boxesIn, damaged, parsing } from './boxes.ts';
import type { SampleDefaults } from './fragment.ts';
import { H264Payload } from './h264.ts';
import type { PayloadFormat } from './rtp-sender.ts';

// Sizes of the fixed fields that come before child boxes (ISO/IEC 14496-12 §8.5.2, §12.1.3 and §12.2.3).
const STSD_FIELDS_BYTES = 8;
const VISUAL_ENTRY_FIELDS_BYTES = 78;
const AUDIO_ENTRY_FIELDS_BYTES = 28;

/** What an init segment says that is needed to send its track. */
export interface TrackFormat {
  readonly timescale: number;
  readonly defaults: SampleDefaults;
  readonly payload: PayloadFormat;
}

export function readTrackFormat(init: Uint8Array): TrackFormat {
  return parsing(() => {
    const moov = boxAt(Buffer.from(init.buffer, init.byteOffset, init.length), 'moov');
    const mdhd = boxAt(moov, 'trak/mdia/mdhd');
    const trex = boxAt(moov, 'mvex/trex');
    return {
      timescale: mdhd.readUInt32BE(mdhd[0] === 1 ? 20 : 12),
      defaults: { ticks: trex.readUInt32BE(12), sizeBytes: trex.readUInt32BE(16), flags: trex.readUInt32BE(20) },
      payload: payloadOf(boxAt(moov, 'trak/mdia/minf/stbl/stsd')),
    };
  });
}

function payloadOf(stsd: Buffer): PayloadFormat {
  for (const [type, entry] of boxesIn(stsd.subarray(STSD_FIELDS_BYTES))) {
    if (type === 'mp4a') return new AacPayload(boxAt(entry.subarray(AUDIO_ENTRY_FIELDS_BYTES), 'esds'));
    if (type === 'avc1' || type === 'avc3') {
      return new H264Payload(boxAt(entry.subarray(VISUAL_ENTRY_FIELDS_BYTES), 'avcC'));
    }
  }
  throw damaged('it is neither H.264 nor AAC');
}
