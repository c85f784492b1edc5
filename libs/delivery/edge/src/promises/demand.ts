import type { Table, TrackRef } from '@spancast/contracts';
import { z } from 'zod';

/** Kept free for viewers who resume, seek or lose their bridge, for busy scenes, and to fill newcomers' buffers. */
const RESERVE_SHARE = 0.1;
/** Of an edge's capacity: a new promise must fit under the gate's own limit, and one that is made is kept a little past it. */
export const PROMISED_SHARE = { new: 1 - RESERVE_SHARE, kept: 1 - RESERVE_SHARE / 2 };
/** How long a newcomer's place is held for it before its own requests must show it. */
export const CLAIM_MS = 10_000;
/** Past this share of a tier a new bridge would break another. */
export const BRIDGE_SHARE = 2 / 3;
/** The longest that a list in a report may be. */
export const MAX_LISTED = 2000;

const amount = z.number().nonnegative();

/** What an edge's viewers ask of it and of the storage. */
export const Demand = z.object({
  viewers: amount,
  /** The storage reads that keep them all playing. */
  storageBytesPerSecond: amount,
  /** What the edge has promised of that. An edge that keeps no promises does not say. */
  promisedBytesPerSecond: amount.optional(),
  /** What it must send to keep them all playing. Release 0.1 does not say. */
  sendBytesPerSecond: amount.optional(),
  /** The most that its CPU and network allow, less their reserves. Absent unless it has been told a limit. */
  sendableBytesPerSecond: amount.optional(),
  /** The sessions that began lately, with the bit rate that each is seen to play. */
  arrivals: z.array(z.tuple([z.string(), amount])),
  /** The titles being watched, with the wall time at which the latest of their viewers came. */
  titles: z.array(z.tuple([z.string(), amount])),
  /** By `trackKey`, the tracks that are in memory from the start to the end. */
  wholeTracks: z.array(z.string()),
  /** Those that are in memory from the start to their hindmost viewer, so that a newcomer would have a bridge. */
  bridgeableTracks: z.array(z.string()),
  /** The memory that the bridges and the requests in hand take, apart from whole tracks. */
  bridgeBytes: amount,
  /** The same of the SSD, for what memory alone does not hold. Absent with none. */
  ssd: z
    .object({
      readBytesPerSecond: amount,
      /** Null until it has been measured. */
      usableBytesPerSecond: amount.nullable(),
      wholeTracks: z.array(z.string()),
      /** None when bridges take so much of it that a new one would break another. */
      bridgeableTracks: z.array(z.string()),
    })
    .optional(),
  /** How fast the middle viewer plays, which is the best guess for a newcomer. */
  usualPace: z.number().min(1),
});
export type Demand = z.infer<typeof Demand>;

export const DEMAND: Table<Demand> = { name: 'demand', version: 1, schema: Demand };

export function trackKey({ titleId, trackId }: TrackRef): string {
  return `${titleId}/${trackId}`;
}

export function rateOf({ sizeBytes, durationSeconds }: TrackRef): number {
  return sizeBytes / durationSeconds;
}

/** Keeps a map that will be listed in a report to its latest entries. */
export function setLatest<Value>(map: Map<string, Value>, key: string, value: Value): void {
  map.delete(key);
  map.set(key, value);
  if (map.size > MAX_LISTED) map.delete(map.keys().next().value ?? key);
}
