const MAX_SLICES = 128;
const MIN_SLICE_SECONDS = 4;

/** Popularity within a track is counted in equal slices. */
export function sliceCount(durationSeconds: number): number {
  return Math.min(MAX_SLICES, Math.ceil(durationSeconds / MIN_SLICE_SECONDS));
}

export function sliceSeconds(durationSeconds: number): number {
  return durationSeconds / sliceCount(durationSeconds);
}
