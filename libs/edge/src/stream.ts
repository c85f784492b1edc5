import type { Block, SpanningGroup } from '@spancast/cache';
import type { Timer } from '@spancast/clock';
import type { EdgeRead } from '@spancast/contracts';
import { PaceMeter } from './pace.ts';

/** A request this many of its own lengths from the last is a retry, or one of several in parallel, and not a seek. */
const NEAR_REQUESTS = 2;
const [MIN_BUFFER_MS, MAX_BUFFER_MS] = [500, 30_000];

/** Unbroken playback, for as long as the viewer has a group in the cache. */
export interface Run {
  readonly stretchId: string;
  readonly group: SpanningGroup;
  readonly startMs: number;
  readonly startWallMs: number;
  readonly fromSeconds: number;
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
    const pace = Math.max(1, this.meter.pace / this.run.group.speed);
    const bufferMs = (1000 * (fromSeconds - this.run.fromSeconds)) / pace - (nowMs - this.run.startMs);
    return Math.max(MIN_BUFFER_MS, Math.min(bufferMs, MAX_BUFFER_MS / this.meter.pace));
  }
}
