const BINS_PER_DOUBLING = 4;
const BINS = 40 * BINS_PER_DOUBLING;
const EDGES = Float64Array.from({ length: BINS + 1 }, (_, bin) => 2 ** (bin / BINS_PER_DOUBLING) - 1);
/** Counts are halved when they reach this, so that the shape follows the workload. */
const MAX_TOTAL = 2 ** 16;

/** How often each re-reference distance has been seen, in bins that widen with the distance. */
export class DistanceHistogram {
  /** For each bin, the count of all the bins before it. */
  private readonly before = new Float64Array(BINS + 1);

  add(distance: number): void {
    const { before } = this;
    for (let bin = binOf(distance) + 1; bin <= BINS; bin++) before[bin] = (before[bin] ?? 0) + 1;
    if ((before[BINS] ?? 0) >= MAX_TOTAL) before.forEach((count, bin) => (before[bin] = count / 2));
  }

  integral(from: number, to: number): number {
    return this.below(to) - this.below(from);
  }

  private below(distance: number): number {
    const bin = binOf(distance);
    const start = EDGES[bin] ?? 0;
    const count = this.before[bin] ?? 0;
    return count + (((this.before[bin + 1] ?? 0) - count) * (distance - start)) / ((EDGES[bin + 1] ?? 0) - start);
  }
}

function binOf(distance: number): number {
  return Math.min(BINS - 1, Math.floor(Math.log2(distance + 1) * BINS_PER_DOUBLING));
}
