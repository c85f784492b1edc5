import { AacReader } from './codecs/aac.ts';
import { DolbyReader } from './codecs/dolby.ts';
import type { Sample } from './fragment.ts';
import type { AudioFormat } from './track-format.ts';
import type { SoundReader, Timeline } from './timeline.ts';

/**
 * Lays frames of sound end to end from within a frame of zero. Players run audio without a break whatever its
 * timestamps say, and stall or skip where there is none, so a late start, a gap and an early end become silent frames,
 * and a frame that comes too soon is dropped.
 */
export class AudioTimeline implements Timeline {
  private readonly reader: SoundReader;
  private nextTicks: number | undefined;

  constructor(format: AudioFormat) {
    this.reader = format.coding === 'aac' ? new AacReader(format) : new DolbyReader();
  }

  *place({ pts, data }: Sample): Generator<Sample> {
    const { frameTicks, maxDriftTicks, maxLeadTicks } = this.reader;
    if (!this.reader.read(data) || pts < -maxLeadTicks) return;
    if (this.nextTicks === undefined || pts - this.nextTicks > maxDriftTicks) {
      this.nextTicks ??= Math.max(0, pts) % frameTicks;
      yield* this.fillUntil(pts);
    }
    if (this.nextTicks - pts <= maxDriftTicks) yield this.frame(data);
  }

  *fillUntil(ticks: number): Generator<Sample> {
    while ((this.nextTicks ?? 0) + this.reader.frameTicks / 2 < ticks) yield this.frame(this.reader.silence());
  }

  private frame(data: Buffer): Sample {
    const [dts, duration] = [this.nextTicks ?? 0, this.reader.frameTicks];
    this.nextTicks = dts + duration;
    return { dts, pts: dts, duration, isKey: true, data };
  }
}
