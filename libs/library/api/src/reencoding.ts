import { z } from 'zod';

export const MAX_RUNGS = 8;

/** As `--ladder` gives it. */
export const LadderChoice = z.union([
  z.enum(['auto', 'source']),
  z.array(z.int().min(16).max(4320)).min(1).max(MAX_RUNGS).readonly(),
]);
export type LadderChoice = z.infer<typeof LadderChoice>;

/** With no ladder, the server's own is used. */
export const ReencodeRequest = z.strictObject({ ladder: LadderChoice.optional() }).default({});
export type ReencodeRequest = z.infer<typeof ReencodeRequest>;

export const ReencodeCounts = z.object({
  /** Titles that are being re-encoded, or have yet to be. */
  remaining: z.int(),
  reencoded: z.int(),
  failed: z.int(),
});
export type ReencodeCounts = z.infer<typeof ReencodeCounts>;

/** A re-encoding of the whole library. */
export const ReencodeBatchView = z.object({
  id: z.string(),
  state: z.enum(['running', 'finished', 'cancelled']),
  ladder: LadderChoice.nullable(),
  /** Null until a worker has looked. */
  counts: ReencodeCounts.nullable(),
});
export type ReencodeBatchView = z.infer<typeof ReencodeBatchView>;
