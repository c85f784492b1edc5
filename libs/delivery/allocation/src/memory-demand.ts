import type { TrackPlan } from './messages.ts';

const STEPS_PER_DOUBLING = 8;
/** Tx is at most 2 ** 16 seconds, about 18 hours: that is its value when memory is to spare. */
const STEPS = 16 * STEPS_PER_DOUBLING;

export type Curve = Omit<TrackPlan, 'prefixSeconds'>;

/** How many bytes want to be in memory, by how long each must be held for a hit. */
export class MemoryDemand {
  private readonly allBytes = new Float64Array(STEPS + 1);
  private readonly intervalBytes = new Float64Array(STEPS + 1);

  /** With `beyondSeconds`, only intervals count, and only where viewers yet to arrive would take longer than that. */
  constructor(private readonly beyondSeconds?: number) {}

  /** Each part of a track counts once: as the interval that it lies in, or for viewers yet to arrive if that pays sooner. */
  addTrack({ track, sliceSeconds, holdSeconds }: Curve, positionsSeconds: readonly number[]): void {
    const bytesPerSecond = track.sizeBytes / track.durationSeconds;

    let [atSeconds, slice] = [0, 0];
    for (let ahead = 0; ahead <= positionsSeconds.length; ahead++) {
      const endSeconds = positionsSeconds[ahead] ?? track.durationSeconds;
      const gapSeconds = ahead > 0 && ahead < positionsSeconds.length ? endSeconds - atSeconds : Infinity;
      while (atSeconds < endSeconds) {
        const sliceEndSeconds = slice < holdSeconds.length ? (slice + 1) * sliceSeconds : Infinity;
        const toSeconds = Math.min(endSeconds, sliceEndSeconds);
        const hold = holdSeconds[slice] ?? Infinity;
        const isInterval = gapSeconds < hold;
        if (this.beyondSeconds === undefined || (isInterval && hold > this.beyondSeconds)) {
          this.add(Math.min(hold, gapSeconds), (toSeconds - atSeconds) * bytesPerSecond, isInterval);
        }
        if (toSeconds === sliceEndSeconds) slice++;
        atSeconds = toSeconds;
      }
    }
  }

  /** The hold at which the cache is just full, and how much of it intervals then take. */
  fill(cacheBytes: number): { txSeconds: number; intervalBytes: number } {
    let [freeBytes, intervalBytes] = [cacheBytes, 0];
    for (let step = 0; step < STEPS; step++) {
      const bytes = this.allBytes[step] ?? 0;
      const share = bytes > freeBytes ? freeBytes / bytes : 1;
      intervalBytes += share * (this.intervalBytes[step] ?? 0);
      if (share < 1) return { txSeconds: 2 ** ((step + share) / STEPS_PER_DOUBLING), intervalBytes };
      freeBytes -= bytes;
    }
    return { txSeconds: 2 ** (STEPS / STEPS_PER_DOUBLING), intervalBytes };
  }

  private add(holdSeconds: number, bytes: number, isInterval: boolean): void {
    const step = Math.min(STEPS, Math.floor(Math.log2(Math.max(1, holdSeconds)) * STEPS_PER_DOUBLING));
    this.allBytes[step] = (this.allBytes[step] ?? 0) + bytes;
    if (isInterval) this.intervalBytes[step] = (this.intervalBytes[step] ?? 0) + bytes;
  }
}
