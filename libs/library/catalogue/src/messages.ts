import type { JobKind, Topic } from '@spancast/contracts';
import { z } from 'zod';
import { TITLE_ID } from './records.ts';

const titleId = z.string().regex(TITLE_ID);

const TitleChange = z.object({ titleId, deleted: z.boolean(), writerId: z.string() });

/** Says only which title to read again: the store has the facts, so order and repeats do not matter. */
export const TITLE_CHANGES: Topic<z.infer<typeof TitleChange>> = {
  name: 'title-changes',
  version: 1,
  schema: TitleChange,
  key: (change) => change.titleId,
};

const CollectionChange = z.object({ collectionId: z.string(), writerId: z.string() });

export const COLLECTION_CHANGES: Topic<z.infer<typeof CollectionChange>> = {
  name: 'collection-changes',
  version: 1,
  schema: CollectionChange,
  key: (change) => change.collectionId,
};

const ImportProgress = z.object({ titleId, step: z.string().max(100), share: z.number().min(0).max(1) });
export type ImportProgress = z.infer<typeof ImportProgress>;

export const IMPORT_PROGRESS: Topic<ImportProgress> = {
  name: 'import-progress',
  version: 1,
  schema: ImportProgress,
  key: (progress) => progress.titleId,
};

/** Makes a pending title playable. The job's id is the title's. */
export const IMPORT_JOB: JobKind<{ titleId: string }> = { name: 'import', schema: z.object({ titleId }), attempts: 3 };

/** Imports a title's replacement. Release 0.1 takes nothing from this queue. */
export const REPLACE_JOB: JobKind<{ titleId: string }> = { ...IMPORT_JOB, name: 'replace' };

/** Release 0.1 takes nothing from these queues either. */
export const REENCODE_JOB: JobKind<{ titleId: string }> = { ...IMPORT_JOB, name: 'reencode' };
export const BURN_JOB: JobKind<{ titleId: string }> = { ...IMPORT_JOB, name: 'burn' };

/** Tells a worker to look at the request to re-encode the whole library. */
export const REENCODE_BATCH_JOB: JobKind<object> = { name: 'reencode-batch', schema: z.object({}), attempts: 1 };
