import { editionOf, plainTrackId, type Title } from '@spancast/catalogue';
import { isMedia, Refusal, type SubtitleTrack, type Track } from '@spancast/contracts';
import { fallsShort } from '../jobs/source-file.ts';
import { tellsOf } from '../jobs/stored-faults.ts';
import type { TitleWork } from '../jobs/work.ts';
import { hasLostFile } from './lost-source.ts';
import { recipeOf } from './recipe.ts';

const NO_SOURCE = 'Its source is gone, so it was re-encoded from its best rendition, which stays as it was.';

/** The two halves of an import. */
interface ImportSteps {
  storePlayable(work: TitleWork): Promise<void>;
  storeTheRest(work: TitleWork): Promise<void>;
}

/** Imports a title's own source again as a new edition, which takes over only once it is whole. */
export async function reencode(given: TitleWork, steps: ImportSteps): Promise<void> {
  const work: TitleWork = { ...given, priority: 'idle' };
  const { catalogue, title, warnings } = work;
  if (title.replacement?.reencode?.lacksSource) {
    const { importWarnings } = await catalogue.demand(title.id);
    for (const warning of [...importWarnings, NO_SOURCE]) if (!tellsOf('unfinished', warning)) warnings.add(warning);
  } else if (await hasLostFile(work)) {
    await catalogue.editions.doWithoutSource(title.id, title.edition);
    return;
  } else await steps.storePlayable(work);
  await steps.storeTheRest({ ...work, omitsNothing: true });

  const now = await catalogue.demand(title.id);
  work.signal.throwIfAborted();
  if (now.replacement && !now.replacement.reencode?.lacksSource)
    checkNothingLost(now, now.replacement.tracks, [...warnings]);
  for (const track of now.replacement?.tracks ?? [])
    if (track.kind === 'subtitle' && wasRemovedFrom(now, track)) await catalogue.removeTrack(title.id, track);
  await catalogue.editions.switchTo(title.id, title.edition, [...warnings], recipeOf(work));
}

/** Another FFmpeg may read less of a file than the one that imported it. */
function checkNothingLost(
  { tracks, durationSeconds }: Title,
  made: readonly Track[],
  warnings: readonly string[],
): void {
  const hasSound = (list: readonly Track[]): boolean => list.some(({ kind }) => kind === 'audio');
  if (hasSound(tracks) && !hasSound(made))
    throw new Refusal('invalid', 'Its sound can no longer be read from its source.');
  const madeIds = new Set(made.map(({ id }) => plainTrackId(id)));
  for (const track of tracks) {
    // A sound may have no successor for a good reason: channels are joined, and silent ones left out.
    if (track.kind === 'audio' && warnings.some((each) => each.startsWith(`Audio stream ${track.order} is left out`)))
      throw new Refusal('invalid', `Its sound "${track.label}" can no longer be read from its source.`);
    if (track.kind === 'subtitle' && isEmbedded(track) && !madeIds.has(plainTrackId(track.id))) {
      const lost = `Its subtitles "${track.label}" can no longer be read from its source.`;
      throw new Refusal('invalid', `${lost} Remove them to re-encode it without them.`);
    }
  }
  const madeSeconds = Math.max(...made.filter(isMedia).map((track) => track.durationSeconds));
  if (fallsShort(madeSeconds, durationSeconds ?? 0))
    throw new Refusal('invalid', 'Only a part of its source can be read now.');
}

function isEmbedded(track: SubtitleTrack): boolean {
  return editionOf(track) !== undefined && !track.automatic;
}

/** The earlier import would have made these subtitles too, or said why not. So the operator has taken them away. */
function wasRemovedFrom({ subtitles, importWarnings, recipe }: Title, track: SubtitleTrack): boolean {
  // Release 0.1 read no closed captions.
  if (track.automatic || (track.inBand && recipe === undefined)) return false;
  const isExcused = (warning: string): boolean =>
    tellsOf('no-subtitles', warning) || warning.startsWith(`Subtitle stream ${track.order} `);
  return !importWarnings.some(isExcused) && !subtitles.some(({ id }) => plainTrackId(id) === plainTrackId(track.id));
}
