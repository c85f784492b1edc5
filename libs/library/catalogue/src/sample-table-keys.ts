import { randomBytes } from 'node:crypto';
import { SAMPLE_TABLE_VERSION } from '@spancast/cmaf/plain';
import type { MediaTrack } from '@spancast/contracts';

// No record names a sample table, since it can be made again from its track: `titles/ID/samples/TRACK.VERSION-RANDOM`.

type Stored = Pick<MediaTrack, 'objectKey'>;

export function sampleTableFolder({ objectKey }: Stored): string {
  return `${objectKey.slice(0, objectKey.lastIndexOf('/'))}/samples/`;
}

/** How the keys of a track's tables start: of any format, or of one. */
export function sampleTableStem(track: Stored, version?: number): string {
  const name = track.objectKey.slice(track.objectKey.lastIndexOf('/') + 1);
  return `${sampleTableFolder(track)}${name}.${version === undefined ? '' : `${version}-`}`;
}

/** A key is written once, and two processes may make the same table. */
export function newSampleTableKey(track: Stored): string {
  return sampleTableStem(track, SAMPLE_TABLE_VERSION) + randomBytes(4).toString('hex');
}
