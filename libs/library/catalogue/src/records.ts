import { Details, LadderChoice, PictureSubtitles, Visibility } from '@spancast/api';
import { isExtra, Track } from '@spancast/contracts';
import { z } from 'zod';

// A title is a folder of records. Each holds one decision, so writers that race never undo each other's work.

export const FORMAT = 1;
/** For a record that names objects which release 0.1 must neither play nor collect. It keeps all of such a title. */
export const EDITION_FORMAT = 2;
/** For an extra track, which release 0.1 would offer as one more rendition. */
export const EXTRA_TRACK_FORMAT = 3;
const TRACK_FORMATS: readonly unknown[] = [FORMAT, EDITION_FORMAT, EXTRA_TRACK_FORMAT];
export const TITLE_ID = /^[a-z0-9]{8,40}$/;

/** A file that stays where it is. */
export const FileSource = z.object({
  kind: z.literal('file'),
  path: z.string(),
  sizeBytes: z.int(),
  modifiedWallMs: z.number(),
  /** Of its bytes, by which it is known at another path. Release 0.1 kept none. */
  fingerprint: z.string().optional(),
});
export type FileSource = z.infer<typeof FileSource>;

export const TitleSource = z.discriminatedUnion('kind', [
  /** Kept in the store, in parts. */
  z.object({ kind: z.literal('upload'), sizeBytes: z.int() }),
  FileSource,
]);
export type TitleSource = z.infer<typeof TitleSource>;

/** What a worker has made of one attempt at importing. */
export const ImportOutcome = z.object({
  attempt: z.int(),
  status: z.enum(['processing', 'ready', 'failed']),
  /** Nothing more will be done in this attempt. */
  complete: z.boolean(),
  error: z.string().nullable(),
  warnings: z.array(z.string()),
  /** Sums up how the tracks were made. Release 0.1 kept none. */
  recipe: z.string().optional(),
});
export type ImportOutcome = z.infer<typeof ImportOutcome>;

/** What a title's files say of it. `stamp` sums up the state of the sidecars that said so. */
export const Found = Details.extend({
  name: z.string(),
  warnings: z.array(z.string()),
  stamp: z.string(),
  pictureSubtitles: z.array(PictureSubtitles),
}).partial();
export type Found = z.infer<typeof Found>;

/** What speech recognition has made of one source. It is `done` too if nothing was said, or its track was removed. */
export const Transcription = z.object({
  sourceEdition: z.string(),
  state: z.enum(['waiting', 'running', 'done', 'failed', 'cancelled']),
  tries: z.int(),
  error: z.string().nullable(),
});
export type Transcription = z.infer<typeof Transcription>;

/** One video of a title, which has a new one each time that it is replaced or re-encoded. The first has no record, and no id. */
const Edition = z.object({ edition: z.string().regex(/^e[0-9a-f]{8}$/), sourceName: z.string(), source: TitleSource });

/** What makes a replacement a re-encoding of the title's own source. */
const Reencode = z.object({
  /** Null for the worker's. */
  ladder: LadderChoice.nullable(),
  /** If it is part of a re-encoding of the whole library. */
  batchId: z.string().optional(),
  /** Then the best rendition stands in for the source. */
  lacksSource: z.boolean(),
});
export type Reencode = z.infer<typeof Reencode>;

const Reencoded = z.object({
  /** The edition that brought the source. */
  sourceEdition: z.string(),
  switchedWallMs: z.number(),
  batchId: z.string().optional(),
  /** The ids of the tracks that it took over from earlier editions. */
  carried: z.array(z.string()),
  /** Tracks of earlier editions, which are no longer offered but are served for a while. */
  former: z.array(z.object({ trackIds: z.array(z.string()), untilWallMs: z.number() })),
});

export const BurnRequest = z.object({
  stream: z.int(),
  sourceEdition: z.string(),
  createdWallMs: z.number(),
  error: z.string().nullable(),
});
export type BurnRequest = z.infer<typeof BurnRequest>;

const RECORDS = {
  /** Written first; the title exists from then on. */
  title: z.object({
    name: z.string(),
    sourceName: z.string(),
    private: z.boolean(),
    own: Visibility.optional(),
    inherited: Visibility.optional(),
    createdWallMs: z.number(),
    source: TitleSource,
    uploaderId: z.string().optional(),
  }),
  name: z.object({ name: z.string() }),
  visibility: z.object({ private: z.boolean(), own: Visibility.optional() }),
  /** `folderId` is the collection of its file's folder, as of the last scan. It differs after a move by hand. */
  place: z.object({ collectionId: z.string().nullable(), folderId: z.string().nullable().optional() }),
  description: Details.pick({ description: true }),
  tags: Details.pick({ tags: true }),
  'external-id': Details.pick({ externalId: true }),
  chapters: Details.pick({ chapters: true }),
  /** Its watched file, once that has moved or changed, and the edition that was made of those bytes. */
  file: FileSource.extend({ edition: z.string() }),
  /** The edition that is being imported while the present one plays. */
  replacement: Edition.extend({
    createdWallMs: z.number(),
    error: z.string().nullable(),
    reencode: Reencode.optional(),
  }),
  /** The one that plays. Writing this is the switch. */
  edition: Edition.extend({
    warnings: z.array(z.string()),
    recipe: z.string().optional(),
    reencoded: Reencoded.optional(),
  }),
  /** The edition whose uploaded file is no longer kept. */
  dropped: z.object({ edition: z.string() }),
  /** What the operator wants: a retry raises `attempt`. */
  order: z.object({ attempt: z.int(), cancelled: z.boolean() }),
  outcome: ImportOutcome,
  transcription: Transcription,
  /** Wins over every other record, for good. */
  tombstone: z.object({
    deletedWallMs: z.number(),
    /** Absent if it is not known. */
    private: z.boolean().optional(),
    /** A watched file outlives its title, and must be known again unless that was public. */
    source: TitleSource.optional(),
    /** Where that file was, so that it stays out of the library when its folder is renamed. */
    buried: z.object({ file: FileSource, folderId: z.string().nullable() }).optional(),
  }),
};

export type RecordName = keyof typeof RECORDS;
export type RecordValue<Name extends RecordName> = z.infer<(typeof RECORDS)[Name]>;
export type Tombstone = RecordValue<'tombstone'>;
export type TitleRecords = { [Name in RecordName]?: RecordValue<Name> } & {
  /** Of every edition. */
  tracks: Track[];
  /** The ids of those that are in `EDITION_FORMAT`. */
  staged: string[];
  /** By where it was found. */
  found: Record<string, Found>;
  burns: BurnRequest[];
  /** Records that are damaged, or of a newer format. */
  unreadable: string[];
};

export const TITLES_PREFIX = 'titles/';

/** Where a title's records are, and its objects. */
export function titlePrefix(titleId: string): string {
  return `${TITLES_PREFIX}${titleId}/`;
}

/** Where the finished pieces of an encoding wait to be joined. */
export function piecesPrefix(titleId: string): string {
  return `${titlePrefix(titleId)}pieces/`;
}

export function trackRecordName(trackId: string): string {
  return `track.${trackId}`;
}

export function foundRecordName(origin: string): string {
  return `found.${origin}`;
}

export function burnRecordName(stream: number): string {
  return `burn.${stream}`;
}

export function formatOf(name: string): number {
  return name === 'replacement' || name === 'edition' ? EDITION_FORMAT : FORMAT;
}

export function trackFormatOf(track: Track, isStaged: boolean): number {
  if (isExtra(track)) return EXTRA_TRACK_FORMAT;
  return isStaged ? EDITION_FORMAT : FORMAT;
}

export function encodeRecord(value: object, format = FORMAT): string {
  return JSON.stringify({ format, ...value });
}

export function emptyRecords(): TitleRecords {
  return { tracks: [], staged: [], found: {}, burns: [], unreadable: [] };
}

/** Adds one stored record to what is known of its title. */
export function absorbRecord(records: TitleRecords, name: string, text: string): void {
  try {
    const value: unknown = JSON.parse(text);
    const { format } = value as { format?: unknown };
    if (name.startsWith(trackRecordName('')) && TRACK_FORMATS.includes(format)) {
      const track = Track.parse(value);
      records.tracks.push(track);
      if (format === EDITION_FORMAT) records.staged.push(track.id);
    } else if (format !== formatOf(name)) records.unreadable.push(name);
    else if (name.startsWith(foundRecordName('')))
      records.found[name.slice(foundRecordName('').length)] = Found.parse(value);
    else if (name.startsWith('burn.')) records.burns.push(BurnRequest.parse(value));
    else if (Object.hasOwn(RECORDS, name)) Object.assign(records, { [name]: RECORDS[name as RecordName].parse(value) });
  } catch {
    records.unreadable.push(name);
  }
}
