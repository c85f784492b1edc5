import { z } from 'zod';

/** A stream of DVD, Blu-ray or DVB subtitles in a title's source. */
export const PictureSubtitles = z.object({
  /** Its number in the file. */
  stream: z.int(),
  language: z.string().nullable(),
  label: z.string(),
});
export type PictureSubtitles = z.infer<typeof PictureSubtitles>;

export const PictureSubtitlesView = PictureSubtitles.extend({
  /** Once they are `burnt`, `burnt=STREAM` in the query of `hlsUrl` or `dashUrl` plays them. */
  status: z.enum(['available', 'burning', 'burnt', 'failed']),
  /** Of that rendition, by which RTSP and the plain MP4 can be asked for it. */
  trackId: z.string().nullable(),
  error: z.string().nullable(),
});
export type PictureSubtitlesView = z.infer<typeof PictureSubtitlesView>;
