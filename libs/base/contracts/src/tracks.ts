import { z } from 'zod';
import type { TrackRef } from './edge.ts';

const Id = z.string().regex(/^[a-z0-9][a-z0-9-]{0,39}$/);
const Stored = z.object({ objectKey: z.string(), sizeBytes: z.int().nonnegative() });
const Named = z.object({
  /** BCP 47. */
  language: z.string().nullable(),
  label: z.string(),
  /** Its place in a menu. */
  order: z.int(),
});

/** One immutable CMAF stream, and its segment index. */
const Media = Stored.extend({
  id: Id,
  indexKey: z.string(),
  /** RFC 6381, such as `avc1.64001f`. */
  codec: z.string(),
  durationSeconds: z.number().positive(),
  /** A copy of the source's stream that not every player can decode. All others are 8-bit H.264, or mono or stereo AAC. */
  kept: z.literal(true).optional(),
});

/** As RFC 8216 §4.1 measures them. */
const BitRates = z.object({ peakBitsPerSecond: z.int(), averageBitsPerSecond: z.int() });
export type BitRates = z.infer<typeof BitRates>;

export const VideoTrack = Media.extend({
  kind: z.literal('video'),
  /** As displayed. */
  width: z.int(),
  height: z.int(),
  frameRate: z.number(),
  /** Its transfer function, if it is HDR. */
  range: z.enum(['PQ', 'HLG']).optional(),
  /** Of a kept picture. All others have 8. */
  bitDepth: z.int().optional(),
  /** Its segments may begin with pictures that need the segment before, and that a player skips after a seek. */
  openGop: z.literal(true).optional(),
  /** Of its I-frame playlist. Release 0.1 did not measure them. */
  keyFrameRates: BitRates.optional(),
  /** The picture subtitles that are drawn on it. `order` is their stream in the source. */
  burntIn: Named.optional(),
});
export type VideoTrack = z.infer<typeof VideoTrack>;

export const AudioTrack = Media.extend({
  kind: z.literal('audio'),
  ...Named.shape,
  channels: z.int(),
  sampleRate: z.int(),
  /** Of E-AC-3 that carries Dolby Atmos: how many objects a decoder must be ready for. */
  jocComplexity: z.int().optional(),
  isDefault: z.boolean(),
  /** Absent for a main sound. One that a later release adds counts as absent. */
  role: z.enum(['description', 'commentary', 'clear-speech']).optional().catch(undefined),
});
export type AudioTrack = z.infer<typeof AudioTrack>;

/** One UTF-8 WebVTT file, on the same timeline as the media. */
export const SubtitleTrack = Stored.extend({
  id: Id,
  kind: z.literal('subtitle'),
  ...Named.shape,
  forced: z.boolean(),
  firstCueSeconds: z.number().optional(),
  /** Made from closed captions that the video tracks may still carry. */
  inBand: z.boolean().optional(),
  /** For the deaf and hard of hearing: it tells of music and sounds too. */
  sdh: z.boolean().optional(),
  /** Made by speech recognition. */
  automatic: z.boolean().optional(),
});
export type SubtitleTrack = z.infer<typeof SubtitleTrack>;

/** A JPEG. */
export const Poster = Stored.extend({
  id: Id,
  kind: z.literal('poster'),
  /** Absent for one that was taken from the video. */
  chosenBy: z.enum(['operator', 'sidecar']).optional(),
});
export type Poster = z.infer<typeof Poster>;

/** JPEG sheets of `columns` × `rows` pictures; picture n stands for the interval that starts at n × `intervalSeconds`. */
export const Thumbnails = z.object({
  id: Id,
  kind: z.literal('thumbnails'),
  sheets: z.array(Stored),
  columns: z.int().positive(),
  rows: z.int().positive(),
  width: z.int(),
  height: z.int(),
  count: z.int(),
  intervalSeconds: z.number().positive(),
});
export type Thumbnails = z.infer<typeof Thumbnails>;

export const Track = z.discriminatedUnion('kind', [VideoTrack, AudioTrack, SubtitleTrack, Poster, Thumbnails]);
export type Track = z.infer<typeof Track>;
export type MediaTrack = VideoTrack | AudioTrack;

/** Whether streams that not every player decodes are there beside H.264 and AAC, in their place, or not at all. */
export const Keep = z.enum(['beside', 'only', 'none']);
export type Keep = z.infer<typeof Keep>;

export function isMedia(track: Track): track is MediaTrack {
  return track.kind === 'video' || track.kind === 'audio';
}

/** Whether it is offered beside a title's usual renditions, and must never be taken for one of them. */
export function isExtra(track: Track): boolean {
  return isMedia(track) && (track.kept === true || (track.kind === 'video' && track.burntIn !== undefined));
}

/** Whether a track has all that is said, from somebody who knew. Forced subtitles have only some of it. */
export function isAuthored({ automatic, forced }: SubtitleTrack): boolean {
  return !automatic && !forced;
}

export function objectKeysOf(track: Track): string[] {
  if (track.kind === 'thumbnails') return track.sheets.map((sheet) => sheet.objectKey);
  return isMedia(track) ? [track.objectKey, track.indexKey] : [track.objectKey];
}

export function averageBitsPerSecond(track: MediaTrack): number {
  return Math.ceil((track.sizeBytes * 8) / track.durationSeconds);
}

export function trackRef(titleId: string, { id, kind, objectKey, sizeBytes, durationSeconds }: MediaTrack): TrackRef {
  return { titleId, trackId: id, kind, objectKey, sizeBytes, durationSeconds };
}
