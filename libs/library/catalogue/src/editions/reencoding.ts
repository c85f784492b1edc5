import type { RecordValue } from '../records.ts';
import type { Replacement, Title } from '../title.ts';
import { editionOf } from './edition.ts';
import { carriedTracks } from './shared-tracks.ts';

// A re-encoding is an edition that is made from the source of the one before. The two share a timeline, so the old
// tracks can go on serving those who are watching them, and those that need no remaking can simply stay.

const PAUSE_MS = 3_600_000;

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
