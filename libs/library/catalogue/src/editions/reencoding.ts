import { isExtra, type Track } from '@spancast/contracts';
import type { RecordValue, TitleRecords } from '../records.ts';
import type { Replacement, Title } from '../title.ts';
import { editionOf } from './edition.ts';

// A re-encoding is an edition that is made from the source of the one before. The two share a timeline, so the old
// tracks can go on serving those who are watching them, and those that need no remaking can simply stay.

const PAUSE_MS = 3_600_000;

/** The tracks that a re-encoding takes over as they are, ids and all. */
export function carriedTracks(title: Title, { reencode }: Replacement): Track[] {
  if (!reencode) return [];
  const isCarried = (track: Track): boolean =>
    reencode.lacksSource
      ? track.kind !== 'video' || isExtra(track) || track.id === title.video[0]?.id
      : (track.kind === 'video' && track.burntIn !== undefined) || (track.kind === 'subtitle' && !!track.automatic);
  return title.tracks.filter((track) => editionOf(track) !== undefined && isCarried(track));
}

/** What the `edition` record says of a re-encoding that takes over now. */
export function reencodedFields(
  title: Title,
  replacement: Replacement,
  nowWallMs: number,
): RecordValue<'edition'>['reencoded'] {
  if (!replacement.reencode) return undefined;
  const carried = carriedTracks(title, replacement).map(({ id }) => id);
  const outgoing = {
    trackIds: title.tracks.filter((track) => editionOf(track) !== undefined).map(({ id }) => id),
    untilWallMs: nowWallMs + 2000 * (title.durationSeconds ?? 0) + PAUSE_MS,
  };
  const former = [
    ...title.former.map(({ tracks, untilWallMs }) => ({ trackIds: tracks.map(({ id }) => id), untilWallMs })),
    outgoing,
  ]
    .map((each) => ({ ...each, trackIds: each.trackIds.filter((id) => !carried.includes(id)) }))
    .filter(({ trackIds }) => trackIds.length > 0);
  return {
    sourceEdition: title.sourceEdition,
    switchedWallMs: nowWallMs,
    batchId: replacement.reencode.batchId,
    carried,
    former,
  };
}

/**
 * The tracks that are yet to be rewritten in format 1. Release 0.1 offers all of that format together, so it is left
 * with the former tracks for as long as those last.
 */
export function tracksToPromote({ tracks, former }: Pick<Title, 'tracks' | 'former'>, records: TitleRecords): Track[] {
  const isStaged = ({ id }: Track): boolean => records.staged.includes(id);
  const isHeldBack = former.some((each) => each.tracks.some((track) => !isExtra(track) && !isStaged(track)));
  return isHeldBack ? [] : tracks.filter(isStaged);
}
