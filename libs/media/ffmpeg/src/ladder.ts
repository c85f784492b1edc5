import { even, type Size } from './fit.ts';
import { atMost, type FrameRate, perSecond } from './frame-rate.ts';
import type { VideoSource } from './video-source.ts';

/** A height is that of a landscape picture, and the width of a portrait one. */
export type Ladder = 'auto' | 'source' | readonly number[];

export interface Rung extends Size {
  /** When it is encoded. */
  readonly frameRate: FrameRate;
}

const AUTO_HEIGHTS = [1080, 720, 480, 360, 240];
/** A rung nearer to the source than this would save too little. */
const MAX_AUTO_SCALE = 0.8;
/** The largest picture that H.264 decoders commonly take. */
const MAX_ENCODED_HEIGHT = 2160;
const MIN_HEIGHT_AT_HIGH_RATE = 720;
const FULL_HD = { pixels: 1920 * 1080, bitsPerSecond: 6_500_000 };
const MIN_BITS_PER_SECOND = 16_000;
/** Bits grow more slowly than pixels. */
export const PIXEL_EXPONENT = 0.75;
const MIN_SAVING = 0.2;

/** Largest first, and never larger than the source. */
export function planLadder(video: Pick<VideoSource, keyof Rung | 'canCopy'>, ladder: Ladder): [Rung, ...Rung[]] {
  const [short, long] = [Math.min(video.width, video.height), Math.max(video.width, video.height)];
  // A wide film belongs to the class of the 16:9 frame that it fills from side to side.
  const scaleToFit = (height: number): number => Math.min(1, height / short, (height * 16) / 9 / long);
  const whole = video.canCopy || long * short <= 4096 * 2304 ? 1 : scaleToFit(MAX_ENCODED_HEIGHT);
  const lower =
    ladder === 'auto' ? AUTO_HEIGHTS.map(scaleToFit).filter((scale) => scale <= MAX_AUTO_SCALE * whole) : [];
  const scales =
    typeof ladder === 'string' ? [whole, ...lower] : ladder.map((height) => Math.min(whole, height / short));
  const sideAt = (scale: number): number => Math.max(1, Math.round((short * scale) / 2));
  const [top = whole, ...rest] = new Map(
    scales.toSorted((a, b) => b - a).map((scale) => [sideAt(scale), scale]),
  ).values();
  const rung = (scale: number): Rung => ({
    width: even(2 * Math.round((video.width * scale) / 2)),
    height: even(2 * Math.round((video.height * scale) / 2)),
    frameRate: atMost(video.frameRate, scale === top || scale >= scaleToFit(MIN_HEIGHT_AT_HIGH_RATE) ? 60 : 30),
  });
  return [rung(top), ...rest.map(rung)];
}

/** A rung aims at a quality, and costs less than this unless its pictures are hard to compress. */
export function maxBitsPerSecond({ width, height, frameRate }: Rung): number {
  const share = ((width * height) / FULL_HD.pixels) ** PIXEL_EXPONENT * (perSecond(frameRate) > 40 ? 1.5 : 1);
  return Math.round(Math.max(MIN_BITS_PER_SECOND, share * FULL_HD.bitsPerSecond));
}

/** Whether a rung saves enough of the one above it to make up for its smaller picture. */
export function isWorthKeeping(sizeBytes: number, aboveBytes: number, leastSaving = MIN_SAVING): boolean {
  return sizeBytes <= (1 - leastSaving) * aboveBytes;
}
