import type { JobKind } from '@spancast/jobs';
import { z } from 'zod';

type NoData = Record<string, never>;

/** Each is added under its own name as id, so that only one of a kind runs at a time. */
export const SCRUB_JOB: JobKind<NoData> = { name: 'scrub', schema: z.strictObject({}), attempts: 1 };
export const REBUILD_JOB: JobKind<NoData> = { name: 'rebuild', schema: z.strictObject({}), attempts: 1 };

/** What both jobs report. A job that is done has put everything right if `problemCount` is 0. */
export const MaintenanceProgress = z.object({
  doneBytes: z.number(),
  totalBytes: z.number(),
  /** Stripe units and copies of records that were written again. */
  repairedUnits: z.int(),
  repairedRecords: z.int(),
  /** What interrupted writes and deletes had left behind. */
  freedBytes: z.number(),
  problemCount: z.int(),
  /** The first few, in words. */
  problems: z.array(z.string()),
  note: z.string().nullable(),
});
export type MaintenanceProgress = z.infer<typeof MaintenanceProgress>;
