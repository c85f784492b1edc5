import { Refusal } from '@spancast/contracts';
import { captionPairsIn, type Coding } from './caption-data.ts';
import { CaptionField } from './caption-field.ts';

/** CEA-608 sends 60 a second. More than a minute's worth in one segment is damage, and would hold up the thread. */
const MAX_PAIRS_IN_SEGMENT = 4000;
const CEA_708_START = 3;

export interface Picture {
  /** When it is shown. */
  readonly seconds: number;
  /** A sample of H.264 or HEVC. */
  readonly data: Buffer;
}

/** Decodes the CEA-608 captions of a video as it goes by. Until it meets one, it costs a glance at each picture. */
export class ClosedCaptions {
  /** There are CEA-708 captions, which are not decoded. They nearly always repeat those of CEA-608. */
  hasCea708 = false;
  private readonly fields = new Map<number, CaptionField>();
  private refusal: Refusal | undefined;

  /** Whole groups of pictures, in any order. */
  addSegment(pictures: readonly Picture[], nalLengthBytes: number, coding: Coding = 'h264'): void {
    if (this.refusal) return;
    try {
      this.decode(pictures, nalLengthBytes, coding);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.refusal = error;
    }
  }

  /** WebVTT for each of the channels CC1 to CC4 that showed something. Refuses captions that are past a limit. */
  end(seconds: number): { channel: number; vtt: string }[] {
    if (this.refusal) throw this.refusal;
    return [...this.fields].flatMap(([type, field]) => {
      field.end(seconds);
      return field.channels.flatMap(({ file }, at) =>
        file.isEmpty ? [] : { channel: 2 * type + at + 1, vtt: file.toString() },
      );
    });
  }

  private decode(pictures: readonly Picture[], nalLengthBytes: number, coding: Coding): void {
    let count = 0;
    for (const { seconds, data } of pictures.toSorted((a, b) => a.seconds - b.seconds)) {
      for (const { type, bytes } of captionPairsIn(data, nalLengthBytes, coding)) {
        // A packet's first service block has a number, unless it is padding.
        if (type === CEA_708_START && bytes[1] >> 5 > 0) this.hasCea708 = true;
        if (type > 1 || ((bytes[0] | bytes[1]) & 0x7f) === 0) continue;
        if (++count > MAX_PAIRS_IN_SEGMENT) return;
        const field = this.fields.get(type) ?? new CaptionField(type === 0 ? 1 : 3);
        this.fields.set(type, field);
        field.add(seconds, bytes);
      }
    }
  }
}
