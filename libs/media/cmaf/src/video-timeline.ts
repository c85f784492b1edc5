import { Av1Reader } from './codecs/av1.ts';
import { H264Reader } from './codecs/h264.ts';
import { HevcReader } from './codecs/hevc.ts';
import { Vp9Reader } from './codecs/vp9.ts';
import type { Sample } from './fragment.ts';
import type { VideoFormat } from './track-format.ts';
import { NeedsEncoding, type PictureReader, type Timeline } from './timeline.ts';

/** Past this, a seek fetches and decodes too much. Encoders' defaults, of 10 to 15 seconds, stay within it. */
const MAX_GOP_SECONDS = 16;
/** Less than this before zero is rounding; more is pictures that an edit list hides. */
const MAX_EARLY_SECONDS = 0.1;

/**
 * Keeps every picture's presentation time, except that the first is shown from zero however late it comes.
 *
 * B-frames make decoding start before zero. An edit list could say so, but players differ on those, and FFmpeg
 * delays a track that has negative composition offsets. So the few early decoding times are pressed together just
 * after zero, which every player reads alike.
 */
export class VideoTimeline implements Timeline {
  isOpenGop = false;
  private lastDts: number | undefined;
  private lastKeyPts = 0;
  private keyFrames = 0;
  private firstPts = 0;
  private readonly reader: PictureReader;

  constructor(
    private readonly timescale: number,
    private readonly format: VideoFormat,
    private readonly maxGopSeconds = MAX_GOP_SECONDS,
  ) {
    this.reader = readerOf(format);
  }

  place(source: Sample): Sample[] {
    const { data, isKey, needsEarlierGop = false } = this.reader.read(source.data);
    const sample = { ...source, data, isKey: source.isKey && isKey };
    // A recording that starts inside an open GOP has pictures that no decoder shows.
    if (needsEarlierGop && this.keyFrames === 1) return [];
    this.isOpenGop ||= needsEarlierGop;
    if (isKey) this.keyFrames++;
    if (this.lastDts === undefined) {
      if (!sample.isKey) throw new NeedsEncoding('video', 'it does not start with a key frame');
      if (sample.pts < -MAX_EARLY_SECONDS * this.timescale) throw new NeedsEncoding('video', 'its start is hidden');
      this.firstPts = sample.pts;
      sample.dts = sample.pts = 0;
    } else if (this.format.coding === 'hevc' && sample.pts < this.firstPts) {
      throw new NeedsEncoding('video', 'it has pictures before its first key frame');
    } else if (sample.dts <= this.lastDts) {
      sample.dts = this.lastDts + Math.ceil(this.timescale / 1000);
    }
    sample.pts = Math.max(sample.pts, sample.dts);
    if (sample.pts - this.lastKeyPts > this.maxGopSeconds * this.timescale) {
      throw new NeedsEncoding('video', `its key frames are more than ${this.maxGopSeconds} seconds apart`);
    }
    this.lastDts = sample.dts;
    if (sample.isKey) this.lastKeyPts = sample.pts;
    return [sample];
  }

  /** Players hold the last picture. */
  fillUntil(): Sample[] {
    return [];
  }
}

function readerOf(format: VideoFormat): PictureReader {
  if (format.coding === 'h264') return new H264Reader(format);
  if (format.coding === 'hevc') return new HevcReader(format);
  return format.coding === 'av1' ? new Av1Reader() : new Vp9Reader();
}
