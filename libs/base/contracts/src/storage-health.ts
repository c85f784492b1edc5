import { z } from 'zod';
import { RaidLevel } from './raid-level.ts';

export const DiskHealth = z.object({
  id: z.string().nullable(),
  path: z.string(),
  state: z.enum(['healthy', 'rebuilding', 'failed']),
  totalBytes: z.number().nullable(),
  freeBytes: z.number().nullable(),
  problem: z.string().nullable(),
});
export type DiskHealth = z.infer<typeof DiskHealth>;

export const NodeHealth = z.object({
  id: z.string().nullable(),
  url: z.string(),
  state: z.enum(['up', 'down', 'refused']),
  problem: z.string().nullable(),
  disks: z.array(DiskHealth),
  /** Its failure domain, if it was given one. */
  domain: z.string().optional(),
  /** `retiring` at the operator's word. Once it has been dead too long: `evacuating`, and `evacuated` when it holds nothing. */
  leaving: z.enum(['retiring', 'evacuating', 'evacuated']).optional(),
});
export type NodeHealth = z.infer<typeof NodeHealth>;

export const StorageHealth = z.object({
  kind: z.enum(['folder', 'array', 's3']),
  /** `degraded` still serves every title; `failed` does not. */
  state: z.enum(['healthy', 'degraded', 'failed']),
  problem: z.string().nullable(),
  raid: RaidLevel.nullable(),
  totalBytes: z.number().nullable(),
  freeBytes: z.number().nullable(),
  /** Empty unless `kind` is `array`. */
  nodes: z.array(NodeHealth),
  /** Of an array. Format 1 is that of release 0.1, which can use it until the upgrade is finished. */
  format: z.int().optional(),
  /** The addresses of nodes that were retired, and that no member has now. They are not among `nodes`. */
  retired: z.array(z.string()).optional(),
});
export type StorageHealth = z.infer<typeof StorageHealth>;

/** A title with damage that a scrub or a rebuild could not repair. */
export const DamagedTitle = z.object({
  /** Null for what belongs to no title. */
  titleId: z.string().nullable(),
  name: z.string().nullable(),
  /** The damage is in nothing that a player needs: a picture, or the file that was uploaded. */
  plays: z.boolean(),
  foundAt: z.iso.datetime(),
  problems: z.array(z.string()),
});
export type DamagedTitle = z.infer<typeof DamagedTitle>;

/** The store's health, with its `state` and `problem` allowing for the damage. */
export const StorageReport = StorageHealth.extend({ damage: z.array(DamagedTitle).default([]) });
export type StorageReport = z.infer<typeof StorageReport>;

/** What a scrub or a rebuild reports. A job that is done has put everything right if `problemCount` is 0. */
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
  /** Null while it runs. */
  finishedAt: z.iso.datetime().nullable().default(null),
});
export type MaintenanceProgress = z.infer<typeof MaintenanceProgress>;
