import type { Block, SpanningGroup } from '@spancast/cache';
import type { Timer } from '@spancast/clock';
import type { EdgeRead } from '@spancast/contracts';
import type { BandwidthPromise } from '../promises/bandwidth-promise.ts';
import { hasRested, Pace, WINDOW_MS } from './pace.ts';

/** A request this many of its own lengths from the last is a retry, or one of several in parallel, and not a seek. */
const NEAR_REQUESTS = 2;
const [MIN_BUFFER_MS, MAX_BUFFER_MS] = [500, 30_000];

/** A player that is filling its buffer seems fast. Within these bounds it is taken to play at normal speed. */
const FILLING = { aheadMs: 60_000, pace: 4 };

/** A stream is overdue when this many of its own request intervals pass with no request. */
const OVERDUE_INTERVALS = 3;
const LEAST_OVERDUE_MS = 1000;
/** Memory is worth taking back as soon as a viewer is quiet, but bandwidth outlasts a short pause. */
const LEAST_PLACE_MS = 10_000;

/** Unbroken playback, for as long as the viewer has a group in the cache. */
export interface OpenStretch {
  readonly stretchId: string;
  readonly group: SpanningGroup;

  readonly startWallMs: number;
  readonly fromSeconds: number;
  /** Playback begins when the first request has been served, which is when the second comes. */
  playingSinceMs: number | undefined;
  /** When the viewer will have played all that comes before `furthest`. */
  dryMs: number;
}

/**
 * The video, or the audio, of one session: all that an edge knows of a viewer. The cache ranks blocks by its group, reads
 * take their deadlines from its buffer, read-ahead is timed by its pace, and the gate is told its demand. It outlives
 * seeks and pauses, so that its pace is not learned anew.
 */
export class Stream {
  readonly pace: Pace;
  stretch: OpenStretch | undefined;
  /** When `furthest` was asked for. */
  askedMs: number;
  heardMs: number;
  quietMs = 0;
  /** The requests being served, the oldest first. */
  readonly sending: EdgeRead[] = [];
  /** When all that it has asked for would have played at normal speed. */
  private playedUntilMs = 0;

  /** For `ReadAhead`. */
  timer: Timer | undefined;
  readonly kept: Block[] = [];

  constructor(
    readonly sessionId: string,
    /** The request that has reached furthest since the last seek. */
    public furthest: EdgeRead,
    readonly promise: BandwidthPromise | undefined,
    readonly sinceMs: number,
    audiencePace: number,
  ) {
    this.pace = new Pace(audiencePace);
    this.askedMs = this.heardMs = sinceMs;
  }

  get requestSeconds(): number {
    return this.furthest.toSeconds - this.furthest.fromSeconds;
  }

  silentMs(nowMs: number): number {
    return this.sending.length > 0 ? 0 : nowMs - this.heardMs;
  }

  isSeek({ fromSeconds, toSeconds }: EdgeRead): boolean {
    const nearSeconds = NEAR_REQUESTS * Math.max(this.requestSeconds, toSeconds - fromSeconds);
    return Math.abs(fromSeconds - this.furthest.toSeconds) > nearSeconds;
  }

  /** Call as each request comes, before `furthest` moves. */
  asks({ viewer, fromSeconds, toSeconds }: EdgeRead, isSeek: boolean, nowMs: number): void {
    // A seek empties the buffer, and filling it again is no sign of speed. But one who was fast before it is fast still.
    if (!viewer || (isSeek && this.pace.sustained === 1)) this.playedUntilMs = nowMs;
    const newSeconds = toSeconds - (isSeek ? fromSeconds : Math.max(fromSeconds, this.furthest.toSeconds));
    this.playedUntilMs = Math.max(nowMs, this.playedUntilMs) + 1000 * Math.max(0, newSeconds);
  }

  /** Call as a request comes for what lies so many seconds after `furthest`. */
  movesOn(seconds: number, nowMs: number, audiencePace: number): void {
    const { pace, stretch, heardMs } = this;
    const [gapMs, restMs] = [nowMs - this.askedMs, this.silentMs(nowMs)];
    pace.observe(seconds, gapMs, restMs, audiencePace);
    if (!stretch) return;
    const fetchedMs = 1000 * (this.furthest.fromSeconds + seconds - stretch.fromSeconds);
    const aheadMs = fetchedMs - (nowMs - (stretch.playingSinceMs ??= nowMs));
    if (aheadMs < FILLING.aheadMs && pace.mean < FILLING.pace) {
      stretch.dryMs = nowMs + Math.min(aheadMs, MAX_BUFFER_MS);
      return;
    }
    // Over a whole stretch, a small error in a fast pace would outweigh the buffer. So it is reckoned from the last rest.
    const fullMs = nowMs + Math.min(fetchedMs, MAX_BUFFER_MS) / pace.mean;
    stretch.dryMs = hasRested(restMs, gapMs)
      ? fullMs
      : Math.min(fullMs, Math.max(stretch.dryMs, heardMs) + (1000 * seconds) / pace.mean);
  }

  /** How long the viewer can play without this read. */
  bufferMs({ fromSeconds }: EdgeRead, nowMs: number): number {
    const { mean } = this.pace;
    const behindMs = 1000 * (this.furthest.fromSeconds - fromSeconds);
    return Math.max(MIN_BUFFER_MS / (mean < FILLING.pace ? 1 : mean), (this.stretch?.dryMs ?? 0) - behindMs - nowMs);
  }

  /** Whether it still counts against the storage's bandwidth. */
  hasPlace(nowMs: number): boolean {
    return (
      this.silentMs(nowMs) <= Math.max(this.quietMs, LEAST_PLACE_MS, OVERDUE_INTERVALS * 1000 * this.requestSeconds)
    );
  }

  /** The multiple of its bit rate that it asks for: 1 while it only fills its buffer, downloads, or is overdue. */
  demandedPace(nowMs: number): number {
    if (this.furthest.isGreedy) return 1;
    const { sustained } = this.pace;
    const overdueMs = Math.max(LEAST_OVERDUE_MS, (OVERDUE_INTERVALS * 1000 * this.requestSeconds) / sustained);
    const isAhead = this.playedUntilMs - nowMs > FILLING.aheadMs;
    return isAhead && this.silentMs(nowMs) <= overdueMs ? sustained : 1;
  }

  showsPace(nowMs: number): boolean {
    return this.pace.isKnown || !this.furthest.viewer || this.silentMs(nowMs) > WINDOW_MS;
  }
}
