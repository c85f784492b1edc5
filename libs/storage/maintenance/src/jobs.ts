import type { JobKind } from '@spancast/contracts';
import { z } from 'zod';

type NoData = Record<string, never>;

/** Each is added under its own name as id, so only one of a kind runs at a time. All report `MaintenanceProgress`. */
export const SCRUB_JOB: JobKind<NoData> = { name: 'scrub', schema: z.strictObject({}), attempts: 1 };
export const REBUILD_JOB: JobKind<NoData> = { name: 'rebuild', schema: z.strictObject({}), attempts: 1 };
/** Does all that an array has been asked for: a restripe, retirements, its upgrade, and rebuilding a dead node onto the others. */
export const MOVE_JOB: JobKind<NoData> = { name: 'move', schema: z.strictObject({}), attempts: 1 };
export const JOBS = { scrub: SCRUB_JOB, rebuild: REBUILD_JOB, move: MOVE_JOB };
