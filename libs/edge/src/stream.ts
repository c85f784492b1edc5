import type { Block, SpanningGroup } from '@spancast/cache';
import type { Timer } from '@spancast/clock';
import type { EdgeRead } from '@spancast/contracts';
import { PaceMeter } from './pace.ts';

/** A request this many of its own lengths from the last is a retry, or one of several in parallel, and not a seek. */
const NEAR_REQUESTS = 2;
const [MIN_BUFFER_MS, MAX_BUFFER_MS] = [500, 30_000];

/** A player that is filling its buffer seems fast. Within these bounds it is taken to play at normal speed. */
const FILLING = { aheadSeconds: 60, pace: 4 };

/** Unbroken playback, for as long as the viewer has a group in the cache. */
export interface Run {
  readonly stretchId: string;
  readonly group: SpanningGroup;

  readonly startWallMs: number;
  readonly fromSeconds: number;
  /** Playback begins when the first request has been served, which is when the second comes. */
  playingSinceMs: number | undefined;
}

/** The video, or the audio, of one session. It outlives seeks and pauses, so that its pace is not learned anew. */
export class Stream {
  readonly meter: PaceMeter;
  run: Run | undefined;
  /** When `furthest` was asked for. */
  askedMs: number;
  heardMs: number;
  quietMs = 0;
  transfers = 0;

  /** For `ReadAhead`. */
  timer: Timer | undefined;
  readonly kept: Block[] = [];

  constructor(
    readonly sessionId: string,
    /** The request that has reached furthest since the last seek. */
    public furthest: EdgeRead,
    nowMs: number,
    audiencePace: number,
  ) {
    this.meter = new PaceMeter(audiencePace);
    this.askedMs = this.heardMs = nowMs;
  }

  get requestSeconds(): number {
    return this.furthest.toSeconds - this.furthest.fromSeconds;
  }

  carriesOn({ track, fromSeconds, toSeconds }: EdgeRead): boolean {
    const nearSeconds = NEAR_REQUESTS * Math.max(this.requestSeconds, toSeconds - fromSeconds);
    return (
      track.objectKey === this.furthest.track.objectKey &&
      Math.abs(fromSeconds - this.furthest.toSeconds) <= nearSeconds
    );
  }

  /** How long the viewer can play without this read: what it has fetched, less the time that has passed. */
  bufferMs({ fromSeconds }: EdgeRead, nowMs: number): number {
    if (!this.run) return MIN_BUFFER_MS;
    const fetchedSeconds = fromSeconds - this.run.fromSeconds;
    if (fetchedSeconds <= 0) return MIN_BUFFER_MS;
    const playedMs = nowMs - (this.run.playingSinceMs ??= nowMs);
    const filling = fetchedSeconds - playedMs / 1000 < FILLING.aheadSeconds && this.meter.pace < FILLING.pace;
    const pace = filling ? 1 : this.meter.pace;
    return Math.max(MIN_BUFFER_MS, Math.min((1000 * fetchedSeconds) / pace - playedMs, MAX_BUFFER_MS / pace));
  }
}
