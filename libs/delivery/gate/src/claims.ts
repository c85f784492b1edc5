import type { Table } from '@spancast/contracts';
import { z } from 'zod';

const amount = z.number().nonnegative();

/** Where a title's latest viewer went, and the tracks that it will read from storage from their start. */
const Start = z.object({ titleId: z.string(), edgeId: z.string(), madeWallMs: z.number(), leads: z.array(z.string()) });
export type Start = z.infer<typeof Start>;

/** The place of a viewer who has been admitted, but may not show in its edge's demand yet. */
const Claim = Start.extend({
  sessionId: z.string(),
  bytesPerSecond: z.number().positive(),
  storageBytesPerSecond: amount,
  ssdBytesPerSecond: amount.optional(),
});
export type Claim = z.infer<typeof Claim>;

/**
 * A replica's claims and leases, summed up, in the shape of one large claim. Release 0.1 lists each viewer's claim in the
 * same value. It counts this one with them, and drops `share` when it writes, which leaves the storage's part standing.
 */
const Holding = Claim.extend({
  share: z
    .object({ balances: z.array(z.tuple([z.string(), amount, amount, amount])), starts: z.array(Start) })
    .optional(),
});
export type Holding = z.infer<typeof Holding>;

export const HOLDINGS: Table<Holding[]> = { name: 'claims', version: 1, schema: z.array(Holding) };
