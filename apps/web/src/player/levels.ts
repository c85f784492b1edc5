import type { Level, MediaPlaylist } from 'hls.js';
import { CODEC_NAMES, qualityName } from '../ui/wording.ts';

// Which of a master playlist's variants to use. hls.js has sorted them from worst to best, and dropped those whose
// codecs the browser lacks.

/** Slides and screens stay legible at this size, however small the player is drawn. */
const LEGIBLE = { width: 1280, height: 720 };
/** Below this a smaller picture saves too little to be worth any detail. Most slides are far below it at full size. */
const CHEAP_BITS_PER_SECOND = 1_000_000;

type Variant = Pick<Level, 'width' | 'height' | 'videoCodec' | 'videoRange' | 'audioGroups' | 'averageBitrate'>;

export interface Abilities {
  readonly showsHdr: boolean;
}

/** The source's own picture, and not one of the ladder's. */
export function isKept({ videoCodec }: Variant): boolean {
  return videoCodec !== undefined && !videoCodec.startsWith('avc');
}

/** Each picture once, all with one audio group, so that the sound never changes with the quality. */
export function usableLevels<Kind extends Variant>(
  levels: readonly Kind[],
  audioTracks: readonly Pick<MediaPlaylist, 'groupId' | 'default' | 'channels'>[],
  { showsHdr }: Abilities,
): Kind[] {
  const isIn = (level: Variant, groupId: string): boolean => level.audioGroups?.includes(groupId) ?? false;
  const defaults = audioTracks.filter((track) => track.default && levels.some((level) => isIn(level, track.groupId)));
  const sound = defaults.toSorted((a, b) => parseInt(a.channels ?? '2') - parseInt(b.channels ?? '2')).at(-1);
  const paired = levels.filter((level) => !sound || isIn(level, sound.groupId));
  const suited = paired.filter((level) => !isKept(level) || showsHdr || level.videoRange === 'SDR');
  return suited.length > 0 ? suited : paired;
}

/** The number of the level that the size of the player must not cap it below. */
export function leastCap(levels: readonly Variant[]): number {
  const legible = levels.findIndex(
    ({ width, height }) => Math.max(width, height) >= LEGIBLE.width || Math.min(width, height) >= LEGIBLE.height,
  );
  const height = levels.at(legible)?.height;
  return levels.findLastIndex((level) => level.height === height || level.averageBitrate <= CHEAP_BITS_PER_SECOND);
}

export function levelName(level: Variant): string {
  const mark = level.videoRange === 'SDR' ? CODEC_NAMES[level.videoCodec?.slice(0, 4) ?? ''] : 'HDR';
  return mark ? `${qualityName(level)} ${mark}` : qualityName(level);
}
