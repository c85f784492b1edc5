import { coalesce } from '@spancast/clock';
import type { EdgeRead } from '@spancast/contracts';
import { BACKGROUND } from '@spancast/store';
import { Archive } from '../files/archive.ts';
import { OPEN_DAYS, type StoreParts } from '../upkeep.ts';
import { byIdDescending, DAY_MS, dayAt, viewingId, wallMsOf } from '../viewing.ts';
import { LiveViewing } from './live-viewing.ts';

export const MAX_HELD_VIEWINGS = 50_000;
/** A viewing that is forgotten and then goes on is merged with its past in the store. */
const FORGET_AFTER_MS = 600_000;

/** Turns the reads that an edge has served into viewings, and writes those that have changed as one batch. */
export class Recorder {
  readonly totals = { batches: 0, droppedMs: 0 };
  private readonly held = new Map<string, LiveViewing>();
  private readonly archive: Archive;

  constructor(private readonly parts: StoreParts) {
    this.archive = new Archive(parts, () => BACKGROUND);
  }

  get unwritten(): LiveViewing[] {
    return [...this.held.values()].filter(({ unwrittenMs }) => unwrittenMs > 0);
  }

  /** Call when a read has been sent whole. It touches only memory. */
  note(read: EdgeRead): void {
    const [fromMs, toMs] = [Math.max(0, Math.round(1000 * read.fromSeconds)), Math.round(1000 * read.toSeconds)];
    if (!read.viewer || toMs <= fromMs) return;
    const nowWallMs = Math.floor(this.parts.clock.wallMs());
    const id = viewingId(read.viewer.sessionId, nowWallMs);
    let viewing = this.held.get(id);
    if (!viewing) {
      if (this.held.size >= MAX_HELD_VIEWINGS) {
        this.totals.droppedMs += toMs - fromMs;
        return;
      }
      this.held.set(id, (viewing = new LiveViewing(id, read, nowWallMs)));
    }
    viewing.add(read, [fromMs, toMs], nowWallMs);
  }

  /** Resolves once all that was noted before is durable. What cannot be written is kept for the next time. */
  readonly flush = coalesce(() => this.write());

  private async write(): Promise<void> {
    const nowWallMs = this.parts.clock.wallMs();
    this.forget(nowWallMs);
    const changed = this.unwritten.map((live) => ({ live, writtenMs: live.unwrittenMs }));
    if (changed.length === 0) return;
    const viewings = changed.map(({ live }) => live.toViewing()).sort(byIdDescending);
    const place = { kind: 'open/batch', day: dayAt(nowWallMs) } as const;
    const namesSomeone = viewings.some(({ viewer }) => viewer !== null);
    await (namesSomeone ? this.archive.write(place, [viewings]) : this.archive.put(place, [viewings]));
    for (const { live, writtenMs } of changed) live.unwrittenMs -= writtenMs;
    this.totals.batches++;
  }

  private forget(nowWallMs: number): void {
    const isCrowded = this.held.size > MAX_HELD_VIEWINGS / 2;
    for (const { id, unwrittenMs, lastWallMs } of this.held.values()) {
      const isIdle = unwrittenMs === 0 && (isCrowded || nowWallMs - lastWallMs > FORGET_AFTER_MS);
      // By then its day is closed, and the note of an erasure may be gone.
      if (!isIdle && nowWallMs - wallMsOf(id) < OPEN_DAYS * DAY_MS) continue;
      this.totals.droppedMs += unwrittenMs;
      this.held.delete(id);
    }
  }
}
