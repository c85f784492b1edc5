import { isExtra, type Track } from '@spancast/contracts';
import type { PackedTracks } from '../packed-tracks.ts';
import type { RecordValue, TitleRecords } from '../records.ts';
import { editionOf } from './edition.ts';

/** The tracks that a re-encoding takes over as they are, ids and all. */
export function carriedTracks(title: PackedTracks, { reencode }: RecordValue<'replacement'>): Track[] {
  if (!reencode) return [];
  const isCarried = (track: Track): boolean =>
    reencode.lacksSource
      ? track.kind !== 'video' || isExtra(track) || track.id === title.video[0]?.id
      : (track.kind === 'video' && track.burntIn !== undefined) || (track.kind === 'subtitle' && !!track.automatic);
  return title.tracks.filter((track) => editionOf(track) !== undefined && isCarried(track));
}

interface Listed {
  readonly tracks: readonly Track[];
}

/**
 * The tracks that are yet to be rewritten in format 1. Release 0.1 offers all of that format together, so it is left
 * with the former tracks for as long as those last.
 */
export function tracksToPromote(
  { tracks, former }: Listed & { readonly former: readonly Listed[] },
  records: TitleRecords,
): Track[] {
  const isStaged = ({ id }: Track): boolean => records.staged.includes(id);
  const isHeldBack = former.some((each) => each.tracks.some((track) => !isExtra(track) && !isStaged(track)));
  return isHeldBack ? [] : tracks.filter(isStaged);
}
