import { TrackRef } from '@spancast/contracts';
import { z } from 'zod';

export const PATHS = {
  identity: '/internal/v1/edge',
  read: '/internal/v1/edge/read',
  leave: '/internal/v1/edge/leave',
  stats: '/internal/v1/edge/stats',
  pictures: '/internal/v1/edge/pictures',
  viewings: '/internal/v1/edge/viewings',
  admit: '/internal/v1/admit',
} as const;

/** Holds the `EdgeRead` as JSON, so that a read is a GET with no body to wait for. */
export const READ_HEADER = 'spancast-read';

/** An edge that is not ready is draining. */
export const Identity = z.object({ id: z.string(), ready: z.boolean() });

const Viewer = z.object({
  sessionId: z.string(),
  edgeId: z.string().optional(),
  pricedWallMs: z.number().optional(),
  name: z.string().optional(),
});

export const Leaving = z.object({ titleId: z.string(), viewer: Viewer });

export const Read = z
  .object({
    viewer: Viewer.optional(),
    sampler: Viewer.optional(),
    track: TrackRef,
    fromBytes: z.int().nonnegative(),
    toBytes: z.int().nonnegative(),
    fromSeconds: z.number(),
    toSeconds: z.number(),
    deadlineInMs: z.number().optional(),
    isGreedy: z.boolean().optional(),
  })
  .refine((read) => read.fromBytes <= read.toBytes && read.toBytes <= read.track.sizeBytes);

/** JSON that a header can hold: printable ASCII alone. */
export function asciiJson(value: unknown): string {
  return JSON.stringify(value).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
