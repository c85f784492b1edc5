import { SegmentIndex } from '@spancast/cmaf';
import type { BitRates } from '@spancast/contracts';

/** Segments [from, to) taken together. */
function run({ offsetsBytes, ticks, timescale }: SegmentIndex, from: number, to: number): [number, number] {
  const bits = ((offsetsBytes[to] ?? NaN) - (offsetsBytes[from] ?? NaN)) * 8;
  return [bits, ((ticks[to] ?? NaN) - (ticks[from] ?? NaN)) / timescale];
}

export function targetDurationOf(index: SegmentIndex): number {
  let longest = 0;
  for (let number = 0; number < index.count; number++) longest = Math.max(longest, run(index, number, number + 1)[1]);
  return Math.max(1, Math.round(longest));
}

export function bitRatesOf(index: SegmentIndex, targetDurationSeconds: number): BitRates {
  return {
    peakBitsPerSecond: peakBitsPerSecond(index, targetDurationSeconds),
    averageBitsPerSecond: averageBitsPerSecond(index),
  };
}

/** Those of a track's I-frame playlist, from the size of each of its entries. */
export function keyFrameRatesOf(index: SegmentIndex, entriesBytes: readonly number[]): BitRates {
  let totalBytes = 0;
  const offsetsBytes = Float64Array.from([0, ...entriesBytes], (sizeBytes) => (totalBytes += sizeBytes));
  return bitRatesOf(new SegmentIndex(index.init, index.timescale, offsetsBytes, index.ticks), targetDurationOf(index));
}

function averageBitsPerSecond(index: SegmentIndex): number {
  const [bits, seconds] = run(index, 0, index.count);
  return Math.ceil(bits / seconds);
}

/** RFC 8216 §4.1: the highest rate of any run of segments that lasts from 0.5 to 1.5 target durations. */
function peakBitsPerSecond(index: SegmentIndex, targetDurationSeconds: number): number {
  let peak = averageBitsPerSecond(index);
  for (let from = 0; from < index.count; from++) {
    for (let to = from + 1; to <= index.count; to++) {
      const [bits, seconds] = run(index, from, to);
      if (seconds > 1.5 * targetDurationSeconds) break;
      if (seconds >= 0.5 * targetDurationSeconds) peak = Math.max(peak, Math.ceil(bits / seconds));
    }
  }
  return peak;
}
