import type { Keep, MediaTrack, VideoTrack } from '@spancast/contracts';
import { MiB } from '@spancast/units';
import type { Size } from './fit.ts';
import { perSecond } from './frame-rate.ts';
import { planKeeping } from './keeping.ts';
import { type Ladder, maxBitsPerSecond, PIXEL_EXPONENT, planLadder, type Rung } from './ladder.ts';
import type { Media } from './probe.ts';

// What an import will cost, told from a probe alone. An encoder's output depends on the pictures, so its size is a
// guess between nothing and the cap that the encoding sets. Times are those of a reference machine of two cores.

export interface Cost {
  readonly storedBytes: number;
  readonly referenceSeconds: number;
}

export const NO_COST: Cost = { storedBytes: 0, referenceSeconds: 0 };
/** Probing, pictures and records, for each of a title's two jobs. */
export const SECONDS_PER_JOB = 0.5;

const COPIED_BYTES_PER_SECOND = 200 * MiB;
const ENCODED_PIXELS_PER_SECOND = 60e6;
const ENCODED_SOUND_SPEED = 60;
const SOUND_BITS_PER_SECOND = { mono: 96_000, stereo: 160_000 };
/** For a sound that does not tell its bit rate. */
const KEPT_CHANNEL_BITS_PER_SECOND = 64_000;
/** The share of its cap that a rendition uses. */
const FILL = 0.8;
/** Encoding what was well compressed makes it larger. */
const MAX_GROWTH = 1.5;
/** For a file that does not tell its length. */
const USUAL_BITS_PER_SECOND = 5_000_000;

type Picture = Pick<VideoTrack, 'width' | 'height' | 'frameRate' | 'durationSeconds'>;
type TopRendition = Picture & Pick<VideoTrack, 'sizeBytes'>;

export function sumCosts(costs: readonly Cost[]): Cost {
  const sum = (part: keyof Cost): number => costs.reduce((total, cost) => total + cost[part], 0);
  return { storedBytes: sum('storedBytes'), referenceSeconds: sum('referenceSeconds') };
}

/** What makes the title playable, and what follows. With no probe, the file is taken for H.264 in full HD. */
export function estimateImport(
  media: Pick<Media, 'video' | 'audio' | 'durationSeconds' | 'videoShortfallSeconds'> | undefined,
  sizeBytes: number,
  ladder: Ladder,
  keep?: Keep,
): { first: Cost; lower: Cost } {
  const durationSeconds = media?.durationSeconds || (8 * sizeBytes) / USUAL_BITS_PER_SECOND;
  const kept = planKeeping(media ?? { video: undefined, audio: [], videoShortfallSeconds: 0 }, { ladder, keep });
  const keptSounds = kept.audio.map(({ channels, bitsPerSecond = channels * KEPT_CHANNEL_BITS_PER_SECOND }) =>
    copyCost((durationSeconds * bitsPerSecond) / 8),
  );
  const converted = (media?.audio ?? []).filter((sound) => keep !== 'only' || !kept.audio.includes(sound));
  const sounds = converted.map(({ channels, canCopy }) => ({
    storedBytes: (durationSeconds * SOUND_BITS_PER_SECOND[channels === 1 ? 'mono' : 'stereo']) / 8,
    referenceSeconds: canCopy ? 0 : durationSeconds / ENCODED_SOUND_SPEED,
  }));
  const sound = sumCosts([...sounds, ...keptSounds, { storedBytes: 0, referenceSeconds: 2 * SECONDS_PER_JOB }]);
  const video = media
    ? media.video
    : { width: 1920, height: 1080, frameRate: { frames: 25, seconds: 1 }, canCopy: true };
  if (!video) return { first: sound, lower: NO_COST };

  const [rung] = planLadder(video, ladder);
  const picture = pictureOf(rung, durationSeconds);
  const videoBytes = Math.max(sizeBytes / 4, sizeBytes - sound.storedBytes);
  if (kept.video && keep === 'only') return { first: sumCosts([copyCost(videoBytes), sound]), lower: NO_COST };
  const below = { ...video, bitsPerSecond: (MAX_GROWTH * 8 * videoBytes) / durationSeconds };
  const top =
    video.canCopy && rung.width === video.width && rung.height === video.height
      ? copyCost(videoBytes)
      : encodingCost(picture, likelyBitsPerSecond(rung, below));
  const lower = estimateLowerRungs({ ...picture, sizeBytes: top.storedBytes }, ladder);
  return { first: sumCosts([top, sound, copyCost(kept.video ? videoBytes : 0)]), lower };
}

export function estimateLowerRungs(top: TopRendition, ladder: Ladder): Cost {
  if (top.durationSeconds === 0) return NO_COST;
  const frameRate = { frames: Math.max(1, Math.round(1000 * top.frameRate)), seconds: 1000 };
  const below = { ...top, bitsPerSecond: (8 * top.sizeBytes) / top.durationSeconds };
  const rungs = planLadder({ ...top, frameRate, canCopy: true }, ladder).filter(({ height }) => height < top.height);
  return sumCosts(
    rungs.map((rung) => encodingCost(pictureOf(rung, top.durationSeconds), likelyBitsPerSecond(rung, below))),
  );
}

/** What the estimate allows for a track that has been made, to hold against the time that it took. */
export function referenceSecondsOf(track: MediaTrack, isCopy: boolean): number {
  if (isCopy) return track.sizeBytes / COPIED_BYTES_PER_SECOND;
  return track.kind === 'video' ? encodingCost(track, 0).referenceSeconds : track.durationSeconds / ENCODED_SOUND_SPEED;
}

/** What took few bits at one size takes few at another. */
function likelyBitsPerSecond(rung: Rung, known: Size & { readonly bitsPerSecond: number }): number {
  const share = ((rung.width * rung.height) / (known.width * known.height)) ** PIXEL_EXPONENT;
  return Math.min(maxBitsPerSecond(rung), share * known.bitsPerSecond);
}

function copyCost(storedBytes: number): Cost {
  return { storedBytes, referenceSeconds: storedBytes / COPIED_BYTES_PER_SECOND };
}

function pictureOf(rung: Rung, durationSeconds: number): Picture {
  return { ...rung, frameRate: perSecond(rung.frameRate), durationSeconds };
}

function encodingCost({ width, height, frameRate, durationSeconds }: Picture, capBitsPerSecond: number): Cost {
  return {
    storedBytes: (FILL * capBitsPerSecond * durationSeconds) / 8,
    referenceSeconds: (width * height * frameRate * durationSeconds) / ENCODED_PIXELS_PER_SECOND,
  };
}
