import { isDeepStrictEqual } from 'node:util';
import { readImporter, writeImporter } from '@spancast/catalogue';
import type { Service } from '@spancast/contracts';
import { SECONDS_PER_JOB } from '@spancast/ffmpeg';
import type { IngestParts } from '../parts.ts';

/** In seconds of the reference machine: how much work makes a measurement, and how much is remembered. */
const LEAST_SECONDS = 5;
const REMEMBERED_SECONDS = 3600;
const CHANGE_WORTH_STORING = 0.1;

/** Holds the time that jobs take against what an estimate allows them, and keeps that and the ladder in the store. */
export class WorkerSpeed implements Service {
  private readonly running = new Set<{ spentSeconds: number }>();
  private sharedUntilMs = 0;
  private spentSeconds = 0;
  private referenceSeconds = 0;
  private storing: Promise<void>;
  private storedSlowness = Infinity;

  constructor(private readonly parts: Pick<IngestParts, 'store' | 'clock' | 'ladder' | 'keep'>) {
    this.storing = this.store(null);
  }

  /** A job that fails is not counted. */
  async measure(work: { readonly trackSeconds: readonly number[] }, job: () => Promise<void>): Promise<void> {
    const account = { spentSeconds: 0 };
    this.shareOutTime();
    this.running.add(account);
    try {
      await job();
    } finally {
      this.shareOutTime();
      this.running.delete(account);
    }
    const kept = Math.min(1, REMEMBERED_SECONDS / this.referenceSeconds);
    this.spentSeconds = kept * this.spentSeconds + account.spentSeconds;
    this.referenceSeconds = work.trackSeconds.reduce((sum, seconds) => sum + seconds, kept * this.referenceSeconds);
    this.referenceSeconds += SECONDS_PER_JOB;
    const slowness = this.spentSeconds / this.referenceSeconds;
    if (this.referenceSeconds < LEAST_SECONDS || slowness === 0) return;
    if (Math.abs(slowness / this.storedSlowness - 1) < CHANGE_WORTH_STORING) return;
    this.storedSlowness = slowness;
    this.storing = this.storing.then(() => this.store(slowness));
  }

  stop(): Promise<void> {
    return this.storing;
  }

  /** Jobs that run side by side share the machine, so each is charged its part of the time. */
  private shareOutTime(): void {
    const nowMs = this.parts.clock.nowMs();
    for (const job of this.running) job.spentSeconds += (nowMs - this.sharedUntilMs) / 1000 / this.running.size;
    this.sharedUntilMs = nowMs;
  }

  /** No import depends on this record, so a failure to write it is let pass. */
  private async store(slowness: number | null): Promise<void> {
    const { store, ladder, keep } = this.parts;
    const before = await readImporter(store);
    const now = { ladder, ...(keep && { keep }), slowness: slowness ?? before.slowness };
    if (!isDeepStrictEqual(now, before)) await writeImporter(store, now).catch(() => undefined);
  }
}
