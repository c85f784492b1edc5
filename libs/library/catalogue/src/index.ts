export * from './backup-rules.ts';
export * from './catalogue.ts';
export type { WatchedFolder } from './collections/records.ts';
export type { Collection, CollectionTree } from './collections/tree.ts';
export { containerOrigin, editionOf, FIRST_EDITION, newEdition, plainTrackId, trackIdIn } from './editions/edition.ts';
export { ReencodeBatch } from './editions/reencode-batch.ts';
export * from './holdings.ts';
export * from './importer-record.ts';
export * from './indexes.ts';
export * from './is-deleted.ts';
export * from './leftovers.ts';
export { badCursor, cursorOf, type Page, readCursor, takePage } from './lists/order.ts';
export * from './look-up-budget.ts';
export * from './messages.ts';
export * from './offers.ts';
export { Notices } from './notices/notices.ts';
export {
  type BurnRequest,
  type FileSource,
  type Found,
  type ImportOutcome,
  type TitleSource,
  TITLE_ID,
  piecesPrefix,
  titlePrefix,
  TITLES_PREFIX,
  type Tombstone,
  type Transcription,
} from './records.ts';
export * from './register.ts';
export * from './sample-table-keys.ts';
export { readUpload, type UploadPart, uploadParts } from './source-parts.ts';
export { wantsTranscript } from './subtitles/transcription.ts';
export { asReplaced, isAtWork, nextBurn, NO_DETAILS, revised, servedTrack, type Title } from './title.ts';
export * from './title-locks.ts';
export * from './uploads.ts';
export type { StatusChange, Witness } from './witness.ts';
export { type CatalogueParts, noSuchCollection, noSuchTitle } from './writer.ts';
