import { Refusal } from '@spancast/contracts';
import { AudioTimeline } from './audio-timeline.ts';
import { BoxMemory } from './box-memory.ts';
import { BOX_HEADER_BYTES, type Box, malformed, readBoxes } from './boxes.ts';
import { readFragment, type Sample, writeFragment } from './fragment.ts';
import { amendInit, describeInit, timescaleOf } from './init-segment.ts';
import { SegmentIndex } from './segment-index.ts';
import { LONG_SEGMENT_SECONDS, Segmenter } from './segmenter.ts';
import type { Timeline } from './timeline.ts';
import type { TrackFormat } from './track-format.ts';
import { VideoTimeline } from './video-timeline.ts';

export interface PackagerOptions {
  /** The time in the input that becomes zero. */
  readonly originSeconds: number;
  readonly segmentSeconds: number;
  readonly maxSeconds: number;
  /** Another rendition, of the same timescale, whose segments these must match. */
  readonly alignTo?: SegmentIndex | undefined;
  /** For HEVC whose parameter sets change. Otherwise they are kept in the header alone, which Apple's players prefer. */
  readonly keepsSetsInBand?: boolean;
  /** Leaves out the last sample, of an input that may have been cut in the middle of it. */
  readonly dropsLast?: boolean;
  /** Keeps that sample after all if this finds it whole, given an MP4 that ends in it and starts at a key frame. */
  readonly isLastWhole?: ((mp4: readonly Buffer[]) => Promise<boolean>) | undefined;
  /** Asked once the input has ended: audio is filled with silence until then. */
  readonly lastsUntilSeconds?: () => Promise<number>;
  readonly onProgress?: (seconds: number) => void;
  readonly onSegment?: ((samples: readonly Sample[], format: TrackFormat) => void) | undefined;
}

export interface PackagedTrack {
  readonly format: TrackFormat;
  readonly index: SegmentIndex;

  readonly durationSeconds: number;
  /** Where the input ended, before any filling. */
  readonly inputSeconds: number;
  /** Some pictures that follow a key frame need the segment before. */
  readonly isOpenGop: boolean;
}

export class Misaligned extends Refusal {
  constructor() {
    super('invalid', 'Its key frames do not match those of the first rendition.');
  }
}

/**
 * Rewrites a fragmented MP4 of one track as a CMAF stream, one fragment to a segment, and indexes it on the way. It
 * holds a segment and a half at most. Coded pictures and sound pass through untouched.
 */
export class Packager {
  private readonly offsetsBytes: number[] = [];
  private readonly ticks: number[] = [];
  private readonly memory = new BoxMemory();
  private sizeBytes = 0;
  private lastPts = 0;
  private packaged: PackagedTrack | undefined;

  constructor(private readonly options: PackagerOptions) {}

  /** Once `stream` has ended. */
  get track(): PackagedTrack {
    if (!this.packaged) throw new Error('The stream has not ended');
    return this.packaged;
  }

  /** A piece is good only until the next is asked for, and a sample only during `onSegment`. */
  async *stream(input: AsyncIterable<Buffer> | Iterable<Buffer>): AsyncGenerator<Buffer> {
    const { originSeconds, segmentSeconds, alignTo, dropsLast, isLastWhole, lastsUntilSeconds } = this.options;
    const boxes = readBoxes(input, this.memory.allocate);
    const header = await readInit(boxes);
    const fragments = readSamples(boxes, Math.round(originSeconds * timescaleOf(header)));
    const { value: opening = [] } = await fragments.next();
    const init = amendInit(header, opening[0]?.data, this.options.keepsSetsInBand);
    const format = describeInit(init);
    const { timescale } = format;
    // An aligned rendition has one GOP to a segment, and a segment of the first may hold a short GOP and a long one.
    const maxGopSeconds = alignTo ? Infinity : undefined;
    const timeline: Timeline =
      format.kind === 'video' ? new VideoTimeline(timescale, format, maxGopSeconds) : new AudioTimeline(format);
    const segmenter = new Segmenter(
      alignTo
        ? { atTicks: alignTo.ticks.subarray(0, -1) }
        : { everyTicks: segmentSeconds * timescale, laterTicks: LONG_SEGMENT_SECONDS * timescale },
    );
    this.sizeBytes = init.length;
    yield init;

    let waiting: Sample[] = [];
    for await (const samples of startingWith(opening, fragments)) {
      const sure = [...waiting, ...samples];
      waiting = dropsLast ? sure.splice(-1) : [];
      for (const piece of this.pack(placeAll(timeline, sure), segmenter, format)) yield piece;
    }
    if (
      isLastWhole &&
      waiting.length > 0 &&
      (await isLastWhole([init, ...lastGop([...segmenter.end(), ...waiting])]))
    ) {
      yield* this.pack(placeAll(timeline, waiting), segmenter, format);
    }
    const inputSeconds = this.endTicks(segmenter.end()) / timescale;
    yield* this.pack(timeline.fillUntil(((await lastsUntilSeconds?.()) ?? 0) * timescale), segmenter, format);
    const last = segmenter.end();
    if (last.length === 0) throw new Refusal('invalid', `Its ${format.kind} has no frame that can be read.`);
    const endTicks = this.endTicks(last);
    yield* this.write(last, format);

    if (alignTo && (this.ticks.length !== alignTo.count || this.ticks.some((at, n) => at !== alignTo.ticks[n]))) {
      throw new Misaligned();
    }
    const ticks = alignTo?.ticks ?? Float64Array.from([...this.ticks, endTicks]);
    const index = new SegmentIndex(init, timescale, Float64Array.from([...this.offsetsBytes, this.sizeBytes]), ticks);
    const durationSeconds = (ticks.at(-1) ?? 0) / timescale;
    this.packaged = { format, index, durationSeconds, inputSeconds, isOpenGop: timeline.isOpenGop ?? false };
  }

  private *pack(samples: Iterable<Sample>, segmenter: Segmenter, format: TrackFormat): Generator<Buffer> {
    const { maxSeconds } = this.options;
    for (const sample of samples) {
      if (sample.pts > maxSeconds * format.timescale) {
        throw new Refusal('too-large', `It is longer than the limit of ${maxSeconds / 3600} hours.`);
      }
      this.lastPts = Math.max(this.lastPts, sample.pts);
      const segment = segmenter.push(sample);
      if (!segment) continue;
      yield* this.write(segment, format);
      this.memory.written(segment);
    }
  }

  private write(segment: readonly Sample[], format: TrackFormat): Buffer[] {
    this.offsetsBytes.push(this.sizeBytes);
    this.ticks.push(segment[0]?.pts ?? 0);

    const pieces = writeFragment(this.ticks.length, segment);
    for (const piece of pieces) this.sizeBytes += piece.length;
    this.options.onSegment?.(segment, format);
    this.options.onProgress?.(this.lastPts / format.timescale);
    return pieces;
  }

  /** Some containers give the last sample no duration, or a token one. It then lasts as long as the one before. */
  private endTicks(segment: readonly Sample[]): number {
    const last = segment.at(-1);
    if (!last) return 0;
    if (last.duration <= 1) last.duration = segment.at(-2)?.duration ?? 1;
    return this.lastPts + last.duration;
  }
}

async function readInit(boxes: AsyncIterator<Box, void>): Promise<Buffer> {
  const [{ value: ftyp }, { value: moov }] = [await boxes.next(), await boxes.next()];
  if (ftyp?.type !== 'ftyp' || moov?.type !== 'moov') throw malformed('has no header');
  return Buffer.concat([ftyp.bytes, moov.bytes]);
}

/** A fragment's samples at a time. */
async function* readSamples(boxes: AsyncIterable<Box>, originTicks: number): AsyncGenerator<Sample[], undefined> {
  let moof: Buffer | undefined;
  for await (const { type, bytes } of boxes) {
    if (type === 'mdat' && moof) {
      const moofBytes = moof.length;
      yield readFragment(moof).map(({ dts, pts, duration, isKey, fromBytes, toBytes }) => {
        const [from, to] = [fromBytes - moofBytes, toBytes - moofBytes];
        if (from < BOX_HEADER_BYTES || to < from || to > bytes.length) throw malformed('has a sample outside its data');
        return { dts: dts - originTicks, pts: pts - originTicks, duration, isKey, data: bytes.subarray(from, to) };
      });
    }
    moof = type === 'moof' ? bytes : undefined;
  }
}

async function* startingWith<Item>(first: Item, rest: AsyncIterable<Item>): AsyncGenerator<Item> {
  yield first;
  yield* rest;
}

function* placeAll(timeline: Timeline, samples: readonly Sample[]): Generator<Sample> {
  for (const sample of samples) yield* timeline.place(sample);
}

/** As a fragment for a decoder, which needs the samples' order and not their times. */
function lastGop(samples: readonly Sample[]): Buffer[] {
  const from = Math.max(
    0,
    samples.slice(0, -1).findLastIndex((sample) => sample.isKey),
  );
  const gop = samples.slice(from).map((sample, number) => ({ ...sample, dts: number, pts: number, duration: 1 }));
  return writeFragment(1, gop);
}
