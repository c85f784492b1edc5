import type { Viewer } from '@spancast/contracts';
import type { ScannedSample } from '@spancast/rtp';
import type { Feed, Frame } from './feed.ts';
import { keyFramesOf, RANGE_PRECISION_SECONDS } from './key-frames.ts';
import type { StoredTrack } from './stored-track.ts';

/** Key frames are large. Leaving out those that would come faster keeps the bit rate near that of normal play. */
const MAX_PICTURES_PER_SECOND = 4;
const AHEAD_PICTURES = 2;

/**
 * Key frames alone, forwards or backwards, for `Scale`. Its viewer is only a sampler, since an edge that followed them
 * would read ahead through everything in between.
 */
export class KeyFrameFeed implements Feed {
  private readonly pictures: Frame[] = [];
  private readonly direction: number;
  /** The next picture is the first at or beyond this time. */
  private cursorSeconds: number;
  private segmentNumber: number;
  /** Of that segment, in the order of play. */
  private keyFrames: ScannedSample[] | undefined;

  constructor(
    private readonly track: StoredTrack,
    private readonly sampler: Viewer,
    fromSeconds: number,
    private readonly scale: number,
    private readonly signal: AbortSignal,
  ) {
    this.direction = Math.sign(scale);
    this.cursorSeconds = fromSeconds;
    this.segmentNumber = track.index.numberAt(fromSeconds + RANGE_PRECISION_SECONDS);
  }

  get hasNext(): boolean {
    return this.pictures.length > 0;
  }

  get dueSeconds(): number | undefined {
    return this.pictures[0]?.seconds ?? (this.isAllRead ? undefined : this.cursorSeconds);
  }

  take(): Frame {
    const picture = this.pictures.shift();
    if (!picture) throw new Error('A frame is taken only once it has come');
    return picture;
  }

  isHungry(): boolean {
    return !this.isAllRead && this.pictures.length < AHEAD_PICTURES;
  }

  async read(playheadSeconds: number, patienceMs: number): Promise<void> {
    const { track, sampler, direction, scale, signal } = this;
    const segment = track.index.segment(this.segmentNumber);
    if (!segment) return;
    if (!this.keyFrames) {
      this.keyFrames = await keyFramesOf(track, segment, sampler, patienceMs, signal);
      if (direction < 0) this.keyFrames.reverse();
    }
    const sample = this.keyFrames.find(({ seconds }) => direction * (seconds - this.cursorSeconds) >= 0);
    if (!sample) {
      const segmentsAway = direction * (track.index.numberAt(this.cursorSeconds) - this.segmentNumber);
      this.segmentNumber += direction * Math.max(1, segmentsAway);
      this.keyFrames = undefined;
      return;
    }
    const { fromBytes, toBytes } = sample;
    const deadlineInMs = (1000 * (sample.seconds - playheadSeconds)) / scale;
    const bytes = await track.bytesOf({ segment, fromBytes, toBytes, sampler, deadlineInMs, patienceMs, signal });
    this.pictures.push({ seconds: sample.seconds, isKey: true, followsBreak: true, bytes });
    this.cursorSeconds = sample.seconds + scale / MAX_PICTURES_PER_SECOND;
  }

  private get isAllRead(): boolean {
    return this.segmentNumber < 0 || this.segmentNumber >= this.track.index.count;
  }
}
