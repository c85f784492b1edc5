import { z } from 'zod';
import { RaidLevel } from './raid-level.ts';

const MAX_WHERE_LENGTH = 65_536;

/** Where a store is, in the words of the flags that name it. */
export const StoreAddress = z.object({
  /** As `--storage`, or the absolute path that `--data` would name. */
  where: z.string().min(1).max(MAX_WHERE_LENGTH),
  raid: RaidLevel.optional(),
  s3Endpoint: z
    .url({ protocol: /^https?$/ })
    .max(2000)
    .optional(),
  s3Region: z
    .string()
    .regex(/^[\w-]{1,64}$/)
    .optional(),
});
export type StoreAddress = z.infer<typeof StoreAddress>;

export const MigrationProgress = z.object({
  /** Of objects. A byte is done once it has been read back from the target. */
  doneBytes: z.number(),
  totalBytes: z.number(),
  doneRecords: z.int(),
  /** Why the last attempt failed. The server tries again until the migration is cancelled. */
  problem: z.string().nullable(),
  failures: z.int(),
});
export type MigrationProgress = z.infer<typeof MigrationProgress>;

export const MigrationStatus = z.object({
  id: z.string(),
  state: z.enum(['copying', 'switching', 'done', 'cancelled']),
  from: z.string(),
  to: z.string(),
  /** What a process needs to start on the target. */
  flags: z.string(),
  /** Null until a worker has taken it up, and once it is over. */
  progress: MigrationProgress.nullable(),
});
export type MigrationStatus = z.infer<typeof MigrationStatus>;
