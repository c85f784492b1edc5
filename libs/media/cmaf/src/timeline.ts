import { Refusal } from '@spancast/contracts';
import type { Sample } from './fragment.ts';

/** Fits one track's samples to the title's timeline, which starts at zero and needs no edit list. */
export interface Timeline {
  /** What to store for this sample: itself, nothing, or filling and then itself. */
  place(sample: Sample): Iterable<Sample>;
  /** What makes the track last until then. */
  fillUntil(ticks: number): Iterable<Sample>;
  readonly isOpenGop?: boolean;
}

/** What a timeline must know of a coded picture. */
export interface Picture {
  /** What to store of it. */
  readonly data: Buffer;
  /** Decoding can start here. */
  readonly isKey: boolean;
  /** It follows a key frame, and is predicted from pictures before that. */
  readonly needsEarlierGop?: boolean;
}

/** Reads one stream's pictures in turn, and throws `NeedsEncoding` at one that does not belong in its track. */
export interface PictureReader {
  read(data: Buffer): Picture;
}

/** The same for frames of sound. */
export interface SoundReader {
  /** A track's timescale is its sampling rate. */
  readonly frameTicks: number;
  /** Containers round their timestamps, and recorders jitter: a frame that is out by no more than this stays put. */
  readonly maxDriftTicks: number;
  /** A first frame that starts no more than this before zero is delayed, and not dropped. */
  readonly maxLeadTicks: number;
  /** False for a frame that is cut short. */
  read(data: Buffer): boolean;
  /** A frame in the stream's own layout. */
  silence(): Buffer;
}

/** The stream cannot be stored as it is, but could be once it is encoded again. */
export class NeedsEncoding extends Refusal {
  constructor(
    readonly track: 'video' | 'audio',
    readonly why: string,
  ) {
    super('invalid', `The ${track} cannot be streamed as it is: ${why}.`);
  }
}

export function damagedFrame(track: 'video' | 'audio'): NeedsEncoding {
  return new NeedsEncoding(track, 'it has a damaged frame');
}

/** A track declares one size, and its thumbnails and lower renditions are made to that shape. */
export function formatChanges(): NeedsEncoding {
  return new NeedsEncoding('video', "its picture's format changes");
}
