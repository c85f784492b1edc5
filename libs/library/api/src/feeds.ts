import { z } from 'zod';
import { AccessQuery } from './visibility.ts';

export const MAX_M3U_TITLES = 100_000;
export const FEED_PAGE_TITLES = 1000;

export const M3uQuery = AccessQuery.extend({ protocol: z.enum(['hls', 'rtsp', 'mp4']).default('hls') });
export type M3uQuery = z.infer<typeof M3uQuery>;

export const FeedQuery = AccessQuery.extend({ page: z.coerce.number().int().min(1).max(1_000_000).default(1) });
export type FeedQuery = z.infer<typeof FeedQuery>;

/** Consumers send 0, or nothing, for no limit. */
const MaxPixels = z.coerce.number().min(0).optional();

export const OEmbedQuery = z.object({
  /** The address of a title's watch or embed page, with its link if it is private. */
  url: z.string(),
  maxwidth: MaxPixels,
  maxheight: MaxPixels,
  format: z.string().optional(),
});
export type OEmbedQuery = z.infer<typeof OEmbedQuery>;
