import { z } from 'zod';
import { TrackRef } from './edge.ts';

export const AdmissionRequest = z.object({
  sessionId: z.string(),
  titleId: z.string(),
  /** What the viewer is expected to play: the best video rendition and the default audio, unless it has chosen. */
  tracks: z.array(TrackRef).min(1).max(2),
  positionSeconds: z.number().nonnegative(),
  /** If it is refused it will ask at once for cheaper tracks, so nobody has been turned away yet. */
  hasFallback: z.boolean().optional(),
});
export type AdmissionRequest = z.infer<typeof AdmissionRequest>;

export const Verdict = z.discriminatedUnion('admitted', [
  z.object({
    admitted: z.literal(true),
    edgeId: z.string().optional(),
    /** Storage bandwidth has been set aside for it. */
    priced: z.boolean().optional(),
  }),
  z.object({ admitted: z.literal(false), retryAfterSeconds: z.int().positive() }),
]);
export type Verdict = z.infer<typeof Verdict>;

export interface Admission {
  /** Answers promptly and never rejects: when in doubt, the viewer is let in. */
  admit(request: AdmissionRequest): Promise<Verdict>;
}
