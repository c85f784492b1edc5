import { randomBytes } from 'node:crypto';
import type { Track } from '@spancast/contracts';

// A track's URLs may be cached for good, so those of each edition have ids of their own: `v720`, and later `v720-e1a2b3c4d`.

export const FIRST_EDITION = '';
const EDITION_SUFFIX = /-(e[0-9a-f]{8})$/;

export function newEdition(): string {
  return `e${randomBytes(4).toString('hex')}`;
}

/** The id of a track that is made from the video of this edition. */
export function trackIdIn({ edition }: { readonly edition: string }, plainId: string): string {
  return edition === FIRST_EDITION ? plainId : `${plainId}-${edition}`;
}

export function plainTrackId(trackId: string): string {
  return trackId.replace(EDITION_SUFFIX, '');
}

/** Undefined for added subtitles and a chosen poster, which belong to every edition. */
export function editionOf(track: Track): string | undefined {
  if (track.kind === 'poster' ? track.chosenBy : track.id.startsWith('s-')) return undefined;
  return EDITION_SUFFIX.exec(track.id)?.[1] ?? FIRST_EDITION;
}

/** For `Catalogue.setFound`: what the video's own file says goes with the edition that brought it. */
export function containerOrigin({ sourceEdition }: { readonly sourceEdition: string }): string {
  return trackIdIn({ edition: sourceEdition }, 'container');
}
