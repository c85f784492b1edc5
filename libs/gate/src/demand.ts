import type { TrackRef } from '@spancast/contracts';
import type { Table } from '@spancast/session-state';
import { z } from 'zod';

/** How long a newcomer's place is held for it before its own requests must show it. */
export const CLAIM_MS = 10_000;

const amount = z.number().nonnegative();

/** What an edge's viewers ask of it and of the storage. */
export const Demand = z.object({
  viewers: amount,
  /** The storage reads that keep them all playing. */
  storageBytesPerSecond: amount,
  /** The sessions that began lately, with the highest bit rate that each has been seen to play. */
  arrivals: z.array(z.tuple([z.string(), amount])),
  /** The titles being watched, with the wall time at which the latest of their viewers came. */
  titles: z.array(z.tuple([z.string(), amount])),
  /** By `trackKey`, the tracks that a viewer who starts now could play with no storage read of its own. */
  freeStarts: z.array(z.string()),
});
export type Demand = z.infer<typeof Demand>;

export const DEMAND: Table<Demand> = { name: 'demand', version: 1, schema: Demand };

export function trackKey({ titleId, trackId }: TrackRef): string {
  return `${titleId}/${trackId}`;
}

export function rateOf({ sizeBytes, durationSeconds }: TrackRef): number {
  return sizeBytes / durationSeconds;
}
