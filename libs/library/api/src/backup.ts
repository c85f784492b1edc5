import { z } from 'zod';

const MAX_SCOPES = 16;

export const BackupStart = z.object({ libraryId: z.string().regex(/^[0-9a-f]{32}$/) });
export type BackupStart = z.infer<typeof BackupStart>;

export const BackupListingQuery = z.object({
  of: z
    .string()
    .regex(
      new RegExp(`^(?:(?:records|objects)/[a-z0-9._/-]{0,512}(?:,(?!$)|$)){1,${MAX_SCOPES}}$`),
      `Give up to ${MAX_SCOPES} of records/PREFIX and objects/PREFIX, separated by commas`,
    ),
});
export type BackupListingQuery = z.infer<typeof BackupListingQuery>;

export const BackupObjectQuery = z.object({
  key: z.string().max(512),
  from: z.coerce.number().int().nonnegative().default(0),
});
export type BackupObjectQuery = z.infer<typeof BackupObjectQuery>;
