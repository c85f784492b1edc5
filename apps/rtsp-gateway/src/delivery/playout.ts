import type { RtpInfo } from '@spancast/rtsp';
import { type Feed, PLAY_PATIENCE_MS, START_PATIENCE_MS } from '../media/feed.ts';
import type { RtspMetrics } from '../metrics.ts';
import { TURN_MS } from './pacer.ts';
import type { RtpStream } from './rtp-stream.ts';

/** A viewer held up for less than this catches up in a burst. Held up for longer, the rest of the title is put back. */
const MAX_LAG_MS = 2000;

interface FedStream {
  readonly stream: RtpStream;
  readonly feed: Feed;
  isReading: boolean;
}

export interface PlayoutPlan {
  readonly feeds: ReadonlyMap<RtpStream, Feed>;
  readonly fromSeconds: number;
  readonly scale: number;
  /** Stops the feeds' reads. */
  readonly reads: AbortController;
}

/**
 * One run through a title, from one place at one scale: it decides which frames are due and what they are stamped with.
 * It can be stopped and started again; a seek takes a new one.
 */
export class Playout {
  readonly scale: number;
  toSeconds = Infinity;
  /** Why no more frames will come. */
  failure: { readonly error: unknown } | undefined;
  /** The latest instant that any frame was stamped with. */
  lastStampMs = -Infinity;
  private readonly lanes: FedStream[];
  /** The title is at `anchorSeconds` when the clock reads `anchorMs`, and a frame there is stamped `anchorStampMs`. */
  private anchorSeconds: number;
  private anchorMs = 0;
  private anchorStampMs = 0;
  private isRunning = false;

  constructor(
    private readonly plan: PlayoutPlan,
    private readonly metrics: RtspMetrics,
  ) {
    this.scale = plan.scale;
    this.anchorSeconds = plan.fromSeconds;
    this.lanes = Array.from(plan.feeds, ([stream, feed]) => ({ stream, feed, isReading: false }));
  }

  /** Reads until every feed has its first frame. */
  async prime(): Promise<void> {
    const prime = async ({ feed }: FedStream): Promise<void> => {
      while (!feed.hasNext && feed.dueSeconds !== undefined) await feed.read(this.anchorSeconds, START_PATIENCE_MS);
    };
    await Promise.all(this.lanes.map(prime));
  }

  /** Timestamps follow the clock, so they go on rising across a pause or a seek (RFC 2326 appendix B). */
  start(nowMs: number, lastStampMs: number): void {
    this.anchorMs = nowMs + TURN_MS;
    this.anchorStampMs = this.lastStampMs = Math.max(this.anchorMs, lastStampMs + 1);
    this.isRunning = true;
  }

  stop(nowMs: number): void {
    this.anchorSeconds = this.positionSeconds(nowMs);
    this.isRunning = false;
  }

  close(): void {
    this.plan.reads.abort();
  }

  /** How far sending has come. */
  positionSeconds(nowMs: number): number {
    if (!this.isRunning) return this.anchorSeconds;
    const atMs = Math.min(this.nextDueMs(), nowMs + TURN_MS, this.endMs);
    return this.secondsAt(Math.max(this.anchorMs, atMs));
  }

  rtpInfo(stream: RtpStream, seconds: number): RtpInfo {
    const { url, sender } = stream;
    return { url, sequence: sender.sequence, timestamp: sender.timestampOf(this.ticksOf(stream, seconds)) };
  }

  /** Whether all has been sent, and the end of the range was passed at least so long ago. */
  hasEnded(nowMs: number, sinceMs: number): boolean {
    return nowMs >= this.endMs + sinceMs && this.nextDueMs() >= this.endMs;
  }

  /** Adds to the batch every frame that falls due before the next turn, the tracks interleaved by time. */
  sendDue(nowMs: number): void {
    this.anchorMs += Math.max(0, nowMs - MAX_LAG_MS - Math.min(this.nextDueMs(), this.endMs));
    const horizonMs = Math.min(nowMs + TURN_MS, this.endMs);
    while (this.sendFirst(nowMs, horizonMs));
    const playheadSeconds = this.secondsAt(nowMs);
    for (const lane of this.lanes) {
      if (!lane.isReading && lane.feed.isHungry(playheadSeconds)) void this.fill(lane, playheadSeconds);
    }
  }

  private sendFirst(nowMs: number, horizonMs: number): boolean {
    let first: FedStream | undefined;
    let dueMs = horizonMs;
    for (const lane of this.lanes) {
      const { hasNext, dueSeconds } = lane.feed;
      const laneDueMs = hasNext && dueSeconds !== undefined ? this.clockMsOf(dueSeconds) : Infinity;
      if (laneDueMs >= dueMs) continue;
      first = lane;
      dueMs = laneDueMs;
    }
    if (!first) return false;
    const { stream, feed } = first;
    const { bytes, isKey, followsBreak, seconds } = feed.take();
    stream.sender.sendFrame(bytes, isKey, this.ticksOf(stream, seconds), followsBreak);
    this.lastStampMs = Math.max(this.lastStampMs, this.anchorStampMs + this.clockMsOf(seconds) - this.anchorMs);
    this.metrics.latenessSeconds.record(Math.max(0, nowMs - dueMs) / 1000);
    return true;
  }

  private async fill(lane: FedStream, playheadSeconds: number): Promise<void> {
    lane.isReading = true;
    try {
      do await lane.feed.read(playheadSeconds, PLAY_PATIENCE_MS);
      while (lane.feed.isHungry(playheadSeconds));
      lane.isReading = false;
    } catch (error) {
      this.failure = { error };
    }
  }

  /** A range includes its earlier end only, so rewinding goes on until the picture there has been sent. */
  private get endMs(): number {
    return this.clockMsOf(this.toSeconds) + (this.scale < 0 ? 1 : 0);
  }

  private nextDueMs(): number {
    let dueMs = Infinity;
    for (const { feed } of this.lanes) {
      if (feed.dueSeconds !== undefined) dueMs = Math.min(dueMs, this.clockMsOf(feed.dueSeconds));
    }
    return dueMs;
  }

  private clockMsOf(seconds: number): number {
    return this.anchorMs + (1000 * (seconds - this.anchorSeconds)) / this.scale;
  }

  private secondsAt(clockMs: number): number {
    return this.anchorSeconds + (this.scale * (clockMs - this.anchorMs)) / 1000;
  }

  /** Each term is rounded alone, so that evenly spaced frames get evenly spaced timestamps. */
  private ticksOf(stream: RtpStream, seconds: number): number {
    const rate = stream.clockRate / this.scale;
    return stream.ticksAt(this.anchorStampMs) + Math.round(seconds * rate) - Math.round(this.anchorSeconds * rate);
  }
}
