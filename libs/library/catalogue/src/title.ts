import type { Details, PictureSubtitles, TitleView } from '@spancast/api';
import type { Track } from '@spancast/contracts';
import type { CollectionTree } from './collections/tree.ts';
import { containerOrigin, editionOf, FIRST_EDITION } from './editions/edition.ts';
import { carriedTracks, tracksToPromote } from './editions/shared-tracks.ts';
import { PackedTracks, packTracks } from './packed-tracks.ts';
import type { BurnRequest, FileSource, RecordValue, TitleSource, TitleRecords, Transcription } from './records.ts';
import { foldStanding, type Standing } from './standing.ts';

/** Most titles have none, and share these. */
const NONE: readonly never[] = [];
export const NO_DETAILS: Details = { description: '', tags: [], externalId: null, chapters: [] };

export type Replacement = RecordValue<'replacement'> & { readonly tracks: readonly Track[] };

/**
 * A snapshot. Any change makes a new object, so what is derived from one can be cached against it. Each field is
 * declared, since V8 keeps an object that gains so many as a hash table, at six times the size.
 */
export class Title extends PackedTracks implements Standing {
  readonly name!: string;
  /** Its name, unless a sidecar gave that: "Pilot" must still sort as "S01E01". */
  readonly sortName!: string;
  readonly sourceName!: string;
  readonly createdWallMs!: number;
  /** Stands for the key, link or person that sent its file. */
  readonly uploaderId!: string | undefined;
  readonly details!: Details;
  /** What its tracks are made from. */
  readonly source!: TitleSource;
  /** The watched file that it follows, which is its source unless that has been replaced. */
  readonly file!: (FileSource & { readonly edition?: string }) | undefined;
  /** Sums up the files beside it, as they were when last read. */
  readonly sidecarStamp!: string | undefined;
  readonly edition!: string;
  /** The edition that brought its source. It is an earlier one once the title has been re-encoded. */
  readonly sourceEdition!: string;
  /** Sums up how its tracks were made, unless release 0.1 had a hand in that. */
  readonly recipe!: string | undefined;
  readonly reencoded!: { readonly switchedWallMs: number; readonly batchId: string | undefined } | undefined;
  /** What played before it was re-encoded, for those who are still watching that. */
  readonly former!: readonly { readonly tracks: readonly Track[]; readonly untilWallMs: number }[];
  readonly pictureSubtitles!: readonly PictureSubtitles[];
  /** The requests to burn those in that are waiting, or have failed. */
  readonly burns!: readonly BurnRequest[];
  /** Its source is an upload, which has not been dropped. */
  readonly keepsUpload!: boolean;
  readonly replacement!: Replacement | undefined;
  /** A change of edition has left records that are yet to be removed or rewritten. */
  readonly isUntidy!: boolean;
  readonly status!: TitleView['status'];
  readonly error!: string | null;
  /** Those of the import, and one for each record that cannot be read now. */
  readonly warnings!: readonly string[];
  /** Only those that a worker stored. */
  readonly importWarnings!: readonly string[];
  readonly attempt!: number;
  /** A worker has something left to do. A ready title may still be gaining renditions. */
  readonly pending!: boolean;
  /** The operator stopped the import before it was done. What already played still does. */
  readonly cancelled!: boolean;
  /** Of its present video, once speech recognition has begun on that. */
  readonly transcription!: Transcription | undefined;
  /** Some record could not be read, so the title may have objects that `tracks` does not show. */
  readonly damaged!: boolean;
  readonly placedIn!: Standing['placedIn'];
  readonly folderId!: Standing['folderId'];
  readonly ownVisibility!: Standing['ownVisibility'];
  readonly lastInherited!: Standing['lastInherited'];
  readonly collectionId!: Standing['collectionId'];
  readonly visibility!: Standing['visibility'];
  readonly private!: Standing['private'];

  constructor({ id, packed, durationSeconds }: PackedTracks, fields: Omit<Title, keyof PackedTracks>) {
    super(id, packed, durationSeconds);
    Object.assign(this, fields);
  }
}

/** Undefined for a title that was deleted or never created. */
export function foldTitle(id: string, records: TitleRecords, tree: CollectionTree): Title | undefined {
  const { title, unreadable } = records;
  if (!title || isDeleted(records)) return undefined;
  const edition = records.edition?.edition ?? FIRST_EDITION;
  const file = records.file ?? (title.source.kind === 'file' ? title.source : undefined);
  const reencoded = records.edition?.reencoded;
  const sourceEdition = reencoded?.sourceEdition ?? edition;
  const source = records.file?.edition === sourceEdition ? records.file : (records.edition ?? title).source;
  const replacement = records.replacement?.edition === edition ? undefined : records.replacement;
  const tracksOf = (...editions: (string | undefined)[]): Track[] =>
    records.tracks.filter((track) =>
      editions.includes(reencoded?.carried.includes(track.id) ? edition : editionOf(track)),
    );
  const [tracks, stagedTracks] = [
    tracksOf(edition, undefined),
    replacement?.error === null ? tracksOf(replacement.edition) : [],
  ];
  const former =
    reencoded?.former.map(({ trackIds, untilWallMs }) => ({
      tracks: records.tracks.filter(({ id }) => trackIds.includes(id)),
      untilWallMs,
    })) ?? NONE;
  const burns = records.burns.filter(
    (burn) =>
      burn.sourceEdition === sourceEdition &&
      !tracks.some((track) => track.kind === 'video' && track.burntIn?.order === burn.stream),
  );
  // Until the switch has been tidied up after, `outcome` is still the old edition's.
  const switched = records.replacement && !replacement ? records.edition : undefined;
  const outcome = switched
    ? { ...switched, attempt: records.order?.attempt ?? 1, status: 'ready' as const, complete: true, error: null }
    : records.outcome;
  // Release 0.1 stored these too, and so kept them after the record was mended.
  const importWarnings = outcome?.warnings.filter((warning) => !/^The record \S+ is unreadable\.$/.test(warning)) ?? [];
  const { sidecars, [containerOrigin({ sourceEdition })]: container } = records.found;
  const transcription = records.transcription?.sourceEdition === sourceEdition ? records.transcription : undefined;
  const warnings = [
    ...importWarnings,
    ...(container?.warnings ?? []),
    ...(sidecars?.warnings ?? []),
    ...unreadable.map((name) => `The record ${name} is unreadable.`),
  ];
  return new Title(packTracks(id, tracks), {
    name: records.name?.name ?? sidecars?.name ?? title.name,
    sortName: records.name?.name ?? title.name,
    sourceName: source.kind === 'upload' ? (records.edition ?? title).sourceName : title.sourceName,
    createdWallMs: title.createdWallMs,
    uploaderId: title.uploaderId,
    details: foldDetails(
      container,
      sidecars,
      records.description,
      records.tags,
      records['external-id'],
      records.chapters,
    ),
    source,
    file,
    sidecarStamp: sidecars?.stamp,
    edition,
    sourceEdition,
    recipe: outcome?.recipe,
    reencoded: reencoded && { switchedWallMs: reencoded.switchedWallMs, batchId: reencoded.batchId },
    former,
    pictureSubtitles: container?.pictureSubtitles ?? NONE,
    burns: burns.length > 0 ? burns : NONE,
    keepsUpload: source.kind === 'upload' && records.dropped?.edition !== sourceEdition,
    replacement: replacement && {
      ...replacement,
      source: replacement.reencode
        ? source
        : records.file?.edition === replacement.edition
          ? records.file
          : replacement.source,
      tracks: stagedTracks,
    },
    isUntidy:
      switched !== undefined ||
      records.tracks.length > tracks.length + stagedTracks.length + formerTracks({ former }).length ||
      tracksToPromote({ tracks, former }, records).length > 0,
    ...foldStanding(records, title, file, tree),
    ...importState(records.order, outcome),
    importWarnings: importWarnings.length > 0 ? importWarnings : NONE,
    warnings: warnings.length > 0 ? warnings : NONE,
    transcription,
    damaged: unreadable.length > 0,
  });
}

/** A title cannot be spread, since its tracks are not fields of its own. */
export function revised(title: Title, fields: Partial<Title>): Title {
  return Object.assign(new Title(title, title), fields);
}

/** The title as it would be with its replacement, for the worker that imports that. */
export function asReplaced(title: Title, replacement: Replacement): Title {
  const { edition, sourceName, tracks, createdWallMs, reencode } = replacement;
  const standIn = reencode?.lacksSource ? title.video[0] : undefined;
  const origin = {
    sourceName,
    sourceEdition: reencode ? title.sourceEdition : edition,
    source: standIn ? { kind: 'upload' as const, sizeBytes: standIn.sizeBytes } : replacement.source,
  };
  const work = {
    status: 'processing' as const,
    pending: true,
    attempt: Math.floor(createdWallMs),
    importWarnings: NONE,
  };
  const { packed, durationSeconds } = packTracks(title.id, [...carriedTracks(title, replacement), ...tracks]);
  return revised(title, { edition, ...origin, ...work, packed, durationSeconds });
}

/** Those that play, those that did until lately, and those that wait for the switch to a new edition. */
export function storedTracks(title: Title): readonly Track[] {
  return [...title.tracks, ...formerTracks(title), ...(title.replacement?.tracks ?? [])];
}

export function formerTracks({ former }: Pick<Title, 'former'>): Track[] {
  return former.flatMap(({ tracks }) => tracks);
}

/** The track that a URL names, which may be from a playlist that is older than a re-encoding. */
export function servedTrack(title: Title, trackId: string): Track | undefined {
  const isNamed = ({ id }: Track): boolean => id === trackId;
  return title.tracks.find(isNamed) ?? formerTracks(title).find(isNamed);
}

/** The request to burn in subtitles that comes first. */
export function nextBurn({ burns }: Title): BurnRequest | undefined {
  return burns.filter(({ error }) => error === null).sort((a, b) => a.createdWallMs - b.createdWallMs)[0];
}

/** Whether a worker has anything to do for it. */
export function isAtWork({ pending, replacement, burns }: Title): boolean {
  return pending || replacement?.error === null || burns.some(({ error }) => error === null);
}

/** Of each detail, the last that is given. */
function foldDetails(...layers: ({ [Field in keyof Details]?: Details[Field] | undefined } | undefined)[]): Details {
  if (!layers.some(Boolean)) return NO_DETAILS;
  const last = <Field extends keyof Details>(field: Field): Details[Field] =>
    layers.findLast((layer) => layer?.[field] !== undefined)?.[field] ?? NO_DETAILS[field];
  return {
    description: last('description'),
    tags: last('tags'),
    externalId: last('externalId'),
    chapters: last('chapters'),
  };
}

export function isDeleted(records: TitleRecords): boolean {
  return records.tombstone !== undefined || records.unreadable.includes('tombstone');
}

function importState(
  order: TitleRecords['order'],
  outcome: TitleRecords['outcome'],
): Pick<Title, 'status' | 'error' | 'attempt' | 'pending' | 'cancelled'> {
  const { attempt, cancelled } = order ?? { attempt: 1, cancelled: false };
  const current = outcome?.attempt === attempt ? outcome : undefined;
  const work = { attempt, pending: !cancelled && !current?.complete, cancelled: cancelled && !current?.complete };
  if (outcome?.status === 'ready') return { status: 'ready', error: null, ...work };
  if (cancelled) return { status: 'failed', error: 'The import was cancelled.', ...work };
  return { status: current?.status ?? 'queued', error: current?.error ?? null, ...work };
}
