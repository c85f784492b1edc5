import type { EdgeRead } from '@spancast/contracts';

const MAX_PACE = 100;
/** Until a player is this far ahead of real time, it may only be filling its buffer. */
const BUFFER_SECONDS = 60;
/** A pace is sustained once it has held for two such windows in a row. */
const WINDOW_MS = 5000;
/** A stream is overdue when this many of its own request intervals pass with no request. */
const OVERDUE_INTERVALS = 3;
const LEAST_QUIET_MS = 10_000;
const LEAST_SLOWED_MS = 1000;
const SEEK_TOLERANCE_SECONDS = 1;

/** How fast one stream uses up its title, judged from its requests alone. */
export class Pace {
  private leadSeconds = 0;
  private lastRequestMs: number;
  private lastActiveMs: number;
  private positionSeconds = 0;
  private requestSeconds = 0;
  private requestsOpen = 0;
  private window: { startMs: number; seconds: number };
  private recentPaces: readonly [number, number] = [1, 1];

  constructor(nowMs: number) {
    this.lastRequestMs = this.lastActiveMs = nowMs;
    this.window = { startMs: nowMs, seconds: 0 };
  }

  begin({ fromSeconds, toSeconds }: Pick<EdgeRead, 'fromSeconds' | 'toSeconds'>, nowMs: number): void {
    const windowMs = nowMs - this.window.startMs;
    if (windowMs >= WINDOW_MS) {
      this.recentPaces = [this.recentPaces[1], (1000 * this.window.seconds) / windowMs];
      this.window = { startMs: nowMs, seconds: 0 };
    }
    // A repeated request, or one for another part of the same segment, gains nothing.
    const gainedSeconds = toSeconds === this.positionSeconds ? 0 : toSeconds - fromSeconds;
    const seeking = gainedSeconds > 0 && Math.abs(fromSeconds - this.positionSeconds) > SEEK_TOLERANCE_SECONDS;
    // A seek empties the buffer, and filling it again is no sign of speed.
    if (seeking && this.sustained() === 1) this.leadSeconds = 0;
    this.leadSeconds = Math.max(0, this.leadSeconds - (nowMs - this.lastRequestMs) / 1000) + gainedSeconds;
    this.window.seconds += gainedSeconds;
    this.lastRequestMs = nowMs;
    this.positionSeconds = toSeconds;
    this.requestSeconds = Math.max(toSeconds - fromSeconds, this.requestSeconds / 2);
    this.requestsOpen++;
  }

  end(nowMs: number): void {
    this.requestsOpen--;
    this.lastActiveMs = nowMs;
  }

  /** In multiples of normal speed: 0 for a stream that has gone quiet, and otherwise at least 1. */
  at(nowMs: number): number {
    const pace = this.sustained();
    const idleMs = this.requestsOpen > 0 ? 0 : nowMs - this.lastActiveMs;
    const overdueMs = OVERDUE_INTERVALS * 1000 * this.requestSeconds;
    if (idleMs > Math.max(LEAST_QUIET_MS, overdueMs)) return 0;
    return idleMs > Math.max(LEAST_SLOWED_MS, overdueMs / pace) ? 1 : pace;
  }

  private sustained(): number {
    return this.leadSeconds > BUFFER_SECONDS ? Math.max(1, Math.min(MAX_PACE, ...this.recentPaces)) : 1;
  }
}
