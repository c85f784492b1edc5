export const SAMPLE_RATE = 16_000;
/** Whisper tells time in steps of 20 ms, and so does everything here. */
export const FRAMES_PER_SECOND = 50;
export const FRAME_SAMPLES = SAMPLE_RATE / FRAMES_PER_SECOND;

const SILENCE_DBFS = -55;
/** About the shortest gap between two words. */
const GAP_FRAMES = 6;
/** A word begins within this much of its sentence's loudest vowel. */
const SPEECH_RANGE_DB = 25;

/** Frames [from, to). */
export interface Stretch {
  readonly from: number;
  readonly to: number;
}

/** The level of each whole frame, in dBFS. */
export function levelsOf(samples: Float32Array): number[] {
  return Array.from({ length: Math.floor(samples.length / FRAME_SAMPLES) }, (_, frame) => {
    let energy = 0;
    for (const sample of samples.subarray(frame * FRAME_SAMPLES, (frame + 1) * FRAME_SAMPLES)) energy += sample ** 2;
    return 10 * Math.log10(energy / FRAME_SAMPLES + 1e-10);
  });
}

export function isAudible(level: number): boolean {
  return level > SILENCE_DBFS;
}

/** Where the first silence of this many frames begins. */
export function firstSilence(levels: readonly number[], frames: number): number | undefined {
  let from = 0;
  for (const [frame, level] of levels.entries()) {
    if (isAudible(level)) from = frame + 1;
    else if (frame + 1 - from >= frames) return from;
  }
  return undefined;
}

/** The place in a stretch that is least likely to be inside a word. */
export function quietestIn(levels: readonly number[], { from, to }: Stretch): number {
  let best = { frame: from, level: Infinity };
  for (let frame = from; frame < to; frame++) {
    const level = Math.max(...levels.slice(Math.max(0, frame - GAP_FRAMES / 2), frame + GAP_FRAMES / 2));
    if (level <= best.level) best = { frame, level };
  }
  return best.frame;
}

/** A stretch without its quiet ends. Undefined if it is all silent. */
export function trimmed(levels: readonly number[], { from, to }: Stretch): Stretch | undefined {
  const inside = levels.slice(from, to);
  const floor = Math.max(...inside) - SPEECH_RANGE_DB;
  const isLoud = (level: number): boolean => isAudible(level) && level > floor;
  const first = inside.findIndex(isLoud);
  return first < 0 ? undefined : { from: from + first, to: from + inside.findLastIndex(isLoud) + 1 };
}
