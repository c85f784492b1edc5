import { CachePicture, EdgeStats, MaintenanceProgress, RaidLevel } from '@spancast/contracts';
import { z } from 'zod';

export const Stats = EdgeStats.extend({
  edges: z.int(),
  /** 1 − storageReadBytes ÷ deliveredBytes; null until something is delivered. */
  saved: z.number().nullable(),
  titles: z.object({ queued: z.int(), processing: z.int(), ready: z.int(), failed: z.int() }),
});
export type Stats = z.infer<typeof Stats>;

export const CacheView = z.object({
  edges: z.array(CachePicture),
  /** The names of the titles in the picture, by id. */
  names: z.record(z.string(), z.string()),
});
export type CacheView = z.infer<typeof CacheView>;

export const MaintenanceStatus = z.object({
  state: z.enum(['waiting', 'running', 'done', 'failed']),
  progress: MaintenanceProgress.nullable(),
  error: z.string().nullable(),
});
export type MaintenanceStatus = z.infer<typeof MaintenanceStatus>;

export const Restripe = z.strictObject({
  /** By default, the level of new titles. */
  raid: RaidLevel.optional(),
});
export type Restripe = z.infer<typeof Restripe>;

export const Retirement = z.strictObject({
  /** The node's address, as `--storage` lists it. */
  url: z
    .url({ protocol: /^https?$/ })
    .max(300)
    .refine((url) => !url.includes('@'), 'It must hold no user name or password.'),
});
export type Retirement = z.infer<typeof Retirement>;
