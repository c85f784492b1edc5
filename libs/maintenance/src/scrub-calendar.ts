import type { Clock } from '@spancast/clock';
import type { ObjectStore } from '@spancast/store';
import { z } from 'zod';

const PREFIX = 'maintenance/';
const KEY = `${PREFIX}scrub`;

const LastScrub = z.object({ format: z.literal(1), finishedWallMs: z.number() });

/** When the store was last scrubbed. It is kept in the store, so restarts and replicas share one schedule. */
export class ScrubCalendar {
  constructor(
    private readonly store: ObjectStore,
    private readonly clock: Clock,
  ) {}

  /** The first interval starts at the first call. A date that is unreadable, or far ahead, counts as long ago. */
  async isDue(intervalMs: number): Promise<boolean> {
    let record: string | undefined;
    for await (const { key, value } of this.store.listRecords(PREFIX, () => (record = '{}'))) {
      if (key === KEY) record = value;
    }
    if (record === undefined) return this.markScrubbed().then(() => false);
    const { finishedWallMs = -Infinity } = LastScrub.safeParse(JSON.parse(record)).data ?? {};
    return Math.abs(this.clock.wallMs() - finishedWallMs) >= intervalMs;
  }

  markScrubbed(): Promise<void> {
    return this.store.putRecord(KEY, JSON.stringify({ format: 1, finishedWallMs: this.clock.wallMs() }));
  }
}
