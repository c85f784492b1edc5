import type { Sample } from '../fragment.ts';
import { Column, RunColumn } from './column.ts';
import { type Chunk, encodeTableHead } from './table-format.ts';

/** Once tracks lie a second apart, FFmpeg's players jump between them, with a new request each time. */
const CHUNK_SECONDS = 0.5;

export type TableSample = Omit<Sample, 'data'> & { readonly sizeBytes: number };

/** Gathers what a track's fragments say of its samples into the tables of an unfragmented MP4 (ISO/IEC 14496-12 §8.6, §8.7). */
export class SampleTableBuilder {
  private readonly durations = new RunColumn();
  private readonly ptsOffsets = new RunColumn();
  private readonly keys = new Column();
  private readonly sizes = new Column();
  private readonly chunkRuns = new Column();
  /** Until the end, `fromBytes` is counted from the end of the chunk's segment. */
  private readonly chunks: (Chunk & { readonly segment: number })[] = [];
  private segments = 0;
  private samplesInLastChunk = 0;
  private last: { readonly dts: number; readonly duration: number } | undefined;

  /** Takes each segment's samples in turn. They must lie end to end, and end where the segment does. */
  add(samples: readonly TableSample[], timescale: number): void {
    const slotOf = ({ dts }: TableSample): number => Math.floor(dts / (CHUNK_SECONDS * timescale));
    let atBytes = -samples.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0);
    let chunk: TableSample[] = [];
    for (const [number, sample] of samples.entries()) {
      chunk.push(sample);
      const next = samples[number + 1];
      if (next && slotOf(next) === slotOf(sample)) continue;
      atBytes += this.addChunk(chunk, atBytes);
      chunk = [];
    }
    this.segments++;
  }

  /** The table as it is stored, given the index's `offsetsBytes`. Call it once. */
  finish(offsetsBytes: ArrayLike<number>): Buffer[] {
    const { durations, ptsOffsets, keys, sizes, chunkRuns } = this;
    if (this.last) durations.push(this.last.duration);
    const boxes = [
      durations.box('stts'),
      ptsOffsets.isAllZero ? [] : ptsOffsets.box('ctts'),
      keys.count === sizes.count ? [] : keys.box('stss', keys.count),
      chunkRuns.box('stsc', chunkRuns.count / 3),
      sizes.box('stsz', 0, sizes.count),
    ].flat();
    const chunks = this.chunks.map(({ segment, fromBytes, sizeBytes, ticks }) => {
      return { fromBytes: (offsetsBytes[segment + 1] ?? NaN) + fromBytes, sizeBytes, ticks };
    });
    const boxesBytes = boxes.reduce((sum, { length }) => sum + length, 0);
    return [encodeTableHead(chunks, boxesBytes), ...boxes];
  }

  /** Returns its size. */
  private addChunk(samples: readonly TableSample[], fromBytes: number): number {
    let sizeBytes = 0;
    for (const sample of samples) sizeBytes += this.addSample(sample);
    this.chunks.push({ segment: this.segments, fromBytes, sizeBytes, ticks: samples[0]?.dts ?? 0 });
    if (samples.length !== this.samplesInLastChunk) {
      for (const field of [this.chunks.length, samples.length, 1]) this.chunkRuns.push(field);
    }
    this.samplesInLastChunk = samples.length;
    return sizeBytes;
  }

  /** A table has only durations, so each is taken from the next decoding time: a gap between fragments then shifts nothing. */
  private addSample({ dts: givenDts, pts, duration, isKey, sizeBytes }: TableSample): number {
    const dts = Math.max(givenDts, this.last?.dts ?? 0);
    if (this.last) this.durations.push(dts - this.last.dts);
    this.last = { dts, duration };
    this.ptsOffsets.push(Math.max(0, pts - dts));
    this.sizes.push(sizeBytes);
    if (isKey) this.keys.push(this.sizes.count);
    return sizeBytes;
  }
}
