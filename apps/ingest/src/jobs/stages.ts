import {
  asReplaced,
  BURN_JOB,
  IMPORT_JOB,
  type ImportOutcome,
  nextBurn,
  REENCODE_JOB,
  REPLACE_JOB,
  revised,
  type Title,
} from '@spancast/catalogue';
import { decodeIndex, type SegmentIndex } from '@spancast/cmaf';
import type { JobKind, VideoTrack } from '@spancast/contracts';
import { type Media, probe } from '@spancast/ffmpeg';
import { readObject } from '@spancast/store';
import { burn } from '../rework/burn.ts';
import { recipeOf } from '../rework/recipe.ts';
import { reencode } from '../rework/reencode.ts';
import { storeContainerDetails } from './container-details.ts';
import { isOfMachine } from './faults.ts';
import { storeFirstRendition } from './first-rendition.ts';
import { KeptTracks } from './kept-tracks.ts';
import { storeLowerRungs } from './lower-rungs.ts';
import { storePoster, storeThumbnails } from './pictures.ts';
import { withSourceFile } from './source-file.ts';
import { optional, type TitleWork } from './work.ts';

/** Each stage has a queue and workers of its own, so a new title never waits for an old one's lower rungs. */
export interface Stage {
  readonly job: JobKind<{ titleId: string }>;
  /** Of the jobs that a process may run at once. */
  readonly shareOfJobs: number;

  run(work: TitleWork): Promise<void>;
}

const IMPORT: Stage = { job: IMPORT_JOB, shareOfJobs: 1, run: makePlayable };
const FINISH: Stage = { job: { ...IMPORT_JOB, name: 'finish' }, shareOfJobs: 0.5, run: finish };
export const REPLACE: Stage = { job: REPLACE_JOB, shareOfJobs: 0.5, run: replace };
export const REENCODE: Stage = {
  job: REENCODE_JOB,
  shareOfJobs: 0.5,
  run: (work) => reencode(work, { storePlayable, storeTheRest: async (each) => storeTheRest(await caughtUp(each)) }),
};
export const BURN: Stage = { job: BURN_JOB, shareOfJobs: 0.5, run: burn };
export const STAGES = [IMPORT, FINISH, REPLACE, REENCODE, BURN];

/** What a title needs next. */
export function stageOf(title: Title): Stage | undefined {
  if (title.replacement?.error === null) return title.replacement.reencode ? REENCODE : REPLACE;
  if (!title.pending) return nextBurn(title) && BURN;
  return title.status === 'ready' ? FINISH : IMPORT;
}

/** The title as its next job must see it. */
export function subjectOf(title: Title): Title {
  if (title.replacement?.error === null) return asReplaced(title, title.replacement);
  const request = title.pending ? undefined : nextBurn(title);
  return request ? revised(title, { pending: true, attempt: Math.floor(request.createdWallMs) }) : title;
}

export async function record(
  work: TitleWork,
  outcome: Pick<ImportOutcome, 'status' | 'complete' | 'error'>,
): Promise<Title> {
  work.signal.throwIfAborted();
  const { id, attempt, status } = work.title;
  // A title that was begun in one way and finished in another has no recipe.
  const recipe = status !== 'ready' || work.title.recipe === recipeOf(work) ? recipeOf(work) : undefined;
  return work.catalogue.setOutcome(id, { ...outcome, attempt, warnings: [...work.warnings], recipe });
}

async function makePlayable(work: TitleWork): Promise<void> {
  await record(work, { status: 'processing', complete: false, error: null });
  await storePlayable(work);
  const top = bestForPictures(await record(work, { status: 'ready', complete: false, error: null }));
  work.report('Waiting to be finished', 0);
  // The next stage would do this, but its queue may be hours long.
  try {
    if (top) await optional(work, 'There is no poster', async () => storePoster(work, top, await indexOf(work, top)));
  } catch (fault) {
    if (!isOfMachine(fault)) throw fault;
  }
}

async function finish(work: TitleWork): Promise<void> {
  await storeTheRest(work);
  await record(work, { status: 'ready', complete: true, error: null });
}

/** Both stages before the switch, so that no viewer is left with fewer renditions than before. */
async function replace(work: TitleWork): Promise<void> {
  const { id, edition } = work.title;
  await storePlayable(work);
  await storeTheRest(await caughtUp(work));
  work.signal.throwIfAborted();
  await work.catalogue.editions.switchTo(id, edition, [...work.warnings], recipeOf(work));
}

async function storePlayable(work: TitleWork): Promise<void> {
  await withSourceFile(work, async (path) => {
    const media = await probe(work, path);
    for (const warning of media.warnings) work.warnings.add(warning);
    await storeStreams(await caughtUp(work), media);
    await storeContainerDetails(work, media);
  });
}

async function storeStreams(work: TitleWork, media: Media): Promise<void> {
  const kept = new KeptTracks(work, media);
  const planned = kept.toConvert();
  await storeFirstRendition(work, planned, kept);
  if (kept.isWaiting) await kept.storeTheRest((await caughtUp(work)).title.video[0]?.durationSeconds);
  // A stream that was to be kept in place of H.264 or AAC may have proved unfit.
  const needed = kept.toConvert();
  if (needed.video !== planned.video || needed.audio.length > planned.audio.length)
    await storeFirstRendition(await caughtUp(work), needed, kept);
}

/** The same job, knowing of the tracks that it has listed since it began. */
async function caughtUp(work: TitleWork): Promise<TitleWork> {
  const title = subjectOf(await work.catalogue.demand(work.title.id));
  work.signal.throwIfAborted();
  return { ...work, title };
}

function bestForPictures({ video, keptVideo }: Title): VideoTrack | undefined {
  return video[0] ?? keptVideo[0];
}

async function storeTheRest(work: TitleWork): Promise<void> {
  const { poster, thumbnails } = work.title;
  const top = bestForPictures(work.title);
  if (top) {
    const index = await indexOf(work, top);
    if (!poster) await optional(work, 'There is no poster', () => storePoster(work, top, index));
    if (!thumbnails) await optional(work, 'There are no thumbnails', () => storeThumbnails(work, top, index));
    if (!top.kept) await optional(work, 'There are no lower renditions', () => storeLowerRungs(work, top, index));
  }
}

async function indexOf({ store }: TitleWork, { indexKey }: VideoTrack): Promise<SegmentIndex> {
  return decodeIndex(await readObject(store, indexKey));
}
