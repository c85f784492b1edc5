import { Keep } from '@spancast/contracts';
import { z } from 'zod';
import { Details } from './details.ts';
import { Name } from './fields.ts';
import { Scope } from './scopes.ts';
import { Visibility } from './visibility.ts';

/** The `progress.step` of a title whose import would take the store below its reserve. */
export const WAITING_FOR_ROOM = 'Waiting for room in the store';

/** What an estimate of an import needs to know of the server. */
export const Importer = z.object({
  ladder: z.union([z.enum(['auto', 'source']), z.array(z.int().positive()).min(1).readonly()]),
  /** Which of a source's own streams are kept. Absent means `beside`. */
  keep: Keep.optional(),
  /** How many times as long as a reference machine a worker has lately taken. Null until one has done enough. */
  slowness: z.number().positive().nullable(),
});
export type Importer = z.infer<typeof Importer>;

/** The one collection that a caller may upload to. */
export const HomeCollection = z.object({
  /** Null unless the caller may see what is in it: the id of an unlisted one would open that. */
  id: z.string().nullable(),
  name: z.string(),
  visibility: Visibility,
});
export type HomeCollection = z.infer<typeof HomeCollection>;

export const ImporterView = Importer.extend({
  /** Where a file goes that names no collection. Null for the top of the library. */
  home: HomeCollection.nullable().default(null),
  /** What the caller may do there. */
  scopes: z.array(Scope).default(Scope.options),
});
export type ImporterView = z.infer<typeof ImporterView>;

export const UNKNOWN_IMPORTER: Importer = { ladder: 'auto', slowness: null };

/** What an .nfo and a chapter file say, as a client that uploads the video has read them. */
export const SidecarDetails = z.strictObject({ name: Name, ...Details.shape }).partial();
export type SidecarDetails = z.infer<typeof SidecarDetails>;
