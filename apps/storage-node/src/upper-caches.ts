import type { Clock } from '@spancast/clock';

/** A caller that has read nothing for this long no longer shapes what the node is asked for. */
const FORGET_AFTER_MS = 60_000;
const MAX_CALLERS = 1024;

/** The caches that this node sits behind, as their owners report them with each read. */
export class UpperCaches {
  totalBytes = 0;
  /** The longest silent first. */
  private readonly callers = new Map<string, { readonly bytes: number; readonly heardMs: number }>();

  constructor(private readonly clock: Clock) {}

  /** A report that makes no sense is ignored: it only tunes the cache. */
  hear(report: string): void {
    const [, id, bytes] = /^(\w{1,32}) (\d{1,13})$/.exec(report) ?? [];
    if (id === undefined) return;
    const heardMs = this.clock.nowMs();
    this.forget(id);
    this.callers.set(id, { bytes: Number(bytes), heardMs });
    this.totalBytes += Number(bytes);
    for (const [oldest, caller] of this.callers) {
      if (this.callers.size <= MAX_CALLERS && heardMs - caller.heardMs < FORGET_AFTER_MS) break;
      this.forget(oldest);
    }
  }

  private forget(id: string): void {
    this.totalBytes -= this.callers.get(id)?.bytes ?? 0;
    this.callers.delete(id);
  }
}
