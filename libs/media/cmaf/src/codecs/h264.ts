import type { VideoFormat } from '../track-format.ts';
import { formatChanges, type Picture, type PictureReader } from '../timeline.ts';
import { nalUnitsIn } from './nal-units.ts';
import { firstSpsOf, pictureFormatOf } from './sps.ts';

const NAL_SLICE = 1;
const NAL_IDR_SLICE = 5;
const NAL_SPS = 7;

export function describeH264(config: Buffer): VideoFormat {
  const nalLengthBytes = (config.readUInt8(4) & 3) + 1;
  return { kind: 'video', coding: 'h264', codec: `avc1.${config.toString('hex', 1, 4)}`, config, nalLengthBytes };
}

export class H264Reader implements PictureReader {
  private sps: Buffer | undefined;

  constructor(private readonly format: VideoFormat) {
    this.sps = firstSpsOf(format.config);
  }

  read(data: Buffer): Picture {
    for (const unit of nalUnitsIn(data, this.format.nalLengthBytes)) {
      const type = unit.readUInt8(0) & 0x1f;
      // Containers also mark the I-frames of open GOPs, where a browser cannot start decoding.
      if (type === NAL_SLICE || type === NAL_IDR_SLICE) return { data, isKey: type === NAL_IDR_SLICE };
      if (type === NAL_SPS) this.checkFormat(unit);
    }
    return { data, isKey: false };
  }

  private checkFormat(sps: Buffer): void {
    if (this.sps?.equals(sps)) return;
    if (this.sps && pictureFormatOf(this.sps) !== pictureFormatOf(sps)) throw formatChanges();
    this.sps = Buffer.from(sps);
  }
}
