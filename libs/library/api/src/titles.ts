import { z } from 'zod';
import { Breadcrumb, CollectionId } from './collections.ts';
import { Chapter, Details, ExternalId, Tag } from './details.ts';
import { MAX_NAME_LENGTH, Name, PageQuery } from './fields.ts';
import { PictureSubtitlesView } from './picture-subtitles.ts';
import { AccessQuery, Visibility, VisibilityChoice } from './visibility.ts';

/** BCP 47, such as `de` or `pt-BR`. */
const Language = z.string().regex(/^[a-zA-Z]{2,3}(-[a-zA-Z0-9]{1,8}){0,4}$/, 'expected a language tag such as de');

export const TitleUrls = z.object({
  hlsUrl: z.url(),
  dashUrl: z.url(),
  /** One ordinary file, for downloads and old players. Null if the operator has turned that off. */
  mp4Url: z.url().nullable().default(null),
  rtspUrl: z.url(),
  watchUrl: z.url(),
  embedUrl: z.url(),
});
export type TitleUrls = z.infer<typeof TitleUrls>;

/** `codec` is as RFC 6381 writes it. */
const Kept = z.object({ id: z.string(), codec: z.string(), bitsPerSecond: z.int() });

export const KeptTrackView = z.discriminatedUnion('kind', [
  Kept.extend({
    kind: z.literal('video'),
    width: z.int(),
    height: z.int(),
    frameRate: z.number(),
    bitDepth: z.int(),
    range: z.enum(['SDR', 'PQ', 'HLG']),
  }),
  Kept.extend({
    kind: z.literal('audio'),
    language: z.string().nullable(),
    label: z.string(),
    channels: z.int(),
    isDefault: z.boolean(),
    /** The id of the AAC that is made from the same stream, if there is one. */
    standInId: z.string().nullable(),
  }),
]);
export type KeptTrackView = z.infer<typeof KeptTrackView>;

/** The URLs of a private title carry a link that expires. A field has a default if an earlier release lacks it. */
export const TitleView = TitleUrls.extend({
  id: z.string(),
  name: z.string(),
  sourceName: z.string(),
  /** True unless `visibility` is `public`. */
  private: z.boolean(),
  visibility: Visibility.catch('private'),
  /** For the operator: null if it inherits. */
  ownVisibility: Visibility.nullable().default(null),
  /** Null too if the caller may not see the collection. */
  collectionId: z.string().nullable().default(null),
  description: z.string().default(''),
  tags: z.array(z.string()).default([]),
  externalId: z.string().nullable().default(null),
  chapters: z.array(Chapter).default([]),
  /** For the operator: the size of the uploaded file, while that is kept. */
  originalBytes: z.int().nullable().default(null),
  /** For the operator: a video that is to take this one's place, with `error` if it could not be imported. */
  replacement: z.object({ sourceName: z.string(), error: z.string().nullable() }).nullable().default(null),
  /** For the operator: its tracks are being made again, or with `error`, could not be. */
  reencode: z.object({ error: z.string().nullable() }).nullable().default(null),
  /** For the operator: when the tracks that a re-encoding made took over. */
  reencodedAt: z.iso.datetime().nullable().default(null),
  /** A viewer is shown only those that are burnt in. */
  pictureSubtitles: z.array(PictureSubtitlesView).default([]),
  createdAt: z.iso.datetime(),
  status: z.enum(['queued', 'processing', 'ready', 'failed']),
  error: z.string().nullable(),
  /** What was left out of a title that plays all the same. */
  warnings: z.array(z.string()),
  /** False while work remains. A `ready` title may still be gaining renditions. */
  complete: z.boolean(),
  /** The operator stopped the import, so even a `ready` title may lack renditions or pictures. */
  cancelled: z.boolean().default(false),
  /** How far automatic subtitles have got, once they were begun. `complete` does not wait for them. */
  transcription: z.enum(['waiting', 'running', 'done', 'failed', 'cancelled']).nullable().default(null),
  progress: z.object({ step: z.string(), share: z.number().min(0).max(1) }).nullable(),
  durationSeconds: z.number().nullable(),
  posterUrl: z.url().nullable(),
  /** WebVTT whose cues point into picture sheets with `#xywh=`. */
  thumbnailsUrl: z.url().nullable(),
  renditions: z.array(
    z.object({ id: z.string(), width: z.int(), height: z.int(), frameRate: z.number(), bitsPerSecond: z.int() }),
  ),
  audio: z.array(z.object({ id: z.string(), language: z.string().nullable(), label: z.string(), channels: z.int() })),
  /** Copies of the source's streams that not every player decodes: its picture first, and then its sounds. */
  keptTracks: z.array(KeptTrackView).default([]),
  subtitles: z.array(
    z.object({
      id: z.string(),
      language: z.string().nullable(),
      label: z.string(),
      url: z.url(),
      /** For the deaf and hard of hearing. */
      sdh: z.boolean().default(false),
      /** Only what a viewer of the main sound would not understand, and so shown by default. */
      forced: z.boolean().default(false),
      /** Made by speech recognition. */
      automatic: z.boolean().default(false),
    }),
  ),
});
export type TitleView = z.infer<typeof TitleView>;

export const TitlePage = z.object({ items: z.array(TitleView), next: z.string().nullable() });
export type TitlePage = z.infer<typeof TitlePage>;

/** Where a title stands in its collection, as far as the caller may see. */
export const TitlePlace = z.object({
  /** The collections around it, outermost first. */
  ancestors: z.array(Breadcrumb),
  previous: TitleView.nullable(),
  next: TitleView.nullable(),
});
export type TitlePlace = z.infer<typeof TitlePlace>;

export const TitleQuery = PageQuery.extend({
  ...AccessQuery.shape,
  /** Only those directly in this collection, in its order. */
  collection: CollectionId.optional(),
  tag: Tag.optional(),
  externalId: ExternalId.optional(),
  /** Words that must all occur in the title's name or its file's, whatever their case and accents. */
  q: z.string().max(MAX_NAME_LENGTH).optional(),
  status: TitleView.shape.status.optional(),
  /** Only those that this key or person has uploaded, in any state. */
  uploader: z.literal('me').optional(),
});
export type TitleQuery = z.infer<typeof TitleQuery>;

/** How many public titles are being imported, and do not play yet. */
export const Arrivals = z.object({ count: z.int() });
export type Arrivals = z.infer<typeof Arrivals>;

export const TitleChanges = z.strictObject({
  name: Name.optional(),
  /** Short for a `visibility` of `private` or `public`. */
  private: z.boolean().optional(),
  visibility: VisibilityChoice.nullable().optional(),
  /** A move lets no more people see it, unless `visibility` is given too. */
  collectionId: CollectionId.nullable().optional(),
  ...Details.partial().shape,
});
export type TitleChanges = z.infer<typeof TitleChanges>;

export const SourceQuery = z.strictObject({ name: Name });
export type SourceQuery = z.infer<typeof SourceQuery>;

export const TicketQuery = z.object({ ticket: z.string().optional() });
export type TicketQuery = z.infer<typeof TicketQuery>;

export const DownloadTicket = z.object({ url: z.url() });
export type DownloadTicket = z.infer<typeof DownloadTicket>;

export const SubtitleQuery = z.strictObject({
  /** The file's name. A language in it, as in `film.de.srt`, is used unless `language` is given. */
  name: Name,
  language: Language.optional(),
  label: Name.optional(),
  /** Overrides the guess, such as `windows-1251`. */
  encoding: z.string().max(40).optional(),
  /** Each overrides the name, as in `film.en.sdh.srt` or `film.en.forced.srt`. */
  sdh: z.stringbool().optional(),
  forced: z.stringbool().optional(),
});
export type SubtitleQuery = z.infer<typeof SubtitleQuery>;

export const ShareLink = TitleUrls.extend({
  /** The link's own, by which it is ended. An earlier release gives none. */
  id: z.string().optional(),
  expiresAt: z.iso.datetime(),
});
export type ShareLink = z.infer<typeof ShareLink>;

export const KeyRotation = z.strictObject({
  /** End every link and viewing session that earlier keys signed, rather than let them run out. */
  revoke: z.boolean().default(false),
});
export type KeyRotation = z.infer<typeof KeyRotation>;
