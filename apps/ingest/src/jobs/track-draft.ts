import type { AudioTrack, VideoTrack } from '@spancast/contracts';
import {
  type AudioRole,
  type AudioSource,
  perSecond,
  roleInTitle,
  type Rung,
  type VideoSource,
} from '@spancast/ffmpeg';
import { languageTag, trackLabel } from '@spancast/subtitles';

type MeasuredFields = 'objectKey' | 'indexKey' | 'sizeBytes' | 'codec' | 'durationSeconds';
/** What is known of a track before it is made. */
export type TrackDraft =
  Omit<VideoTrack, MeasuredFields> | Omit<AudioTrack, MeasuredFields | 'channels' | 'sampleRate'>;

const ROLE_NAMES = { description: 'Audio description', commentary: 'Commentary', 'clear-speech': 'Clear speech' };

export function videoDraft({ width, height, frameRate }: Rung): Omit<VideoTrack, MeasuredFields> {
  return {
    kind: 'video',
    id: `v${Math.min(width, height)}`,
    width,
    height,
    frameRate: Number(perSecond(frameRate).toFixed(3)),
  };
}

export function audioDraft({ index, isDefault, role, ...source }: AudioSource): TrackDraft {
  const language = languageTag(source.language);
  return {
    kind: 'audio',
    id: `a${index}`,
    language,
    label: trackLabel(language, role ? withRole(source.label, role) : source.label, 'Audio'),
    order: index,
    isDefault,
    role,
  };
}

/** Named after its codec, so that it never takes the id of the H.264 or AAC that is made from the same stream. */
export function keptDraft(source: VideoSource | AudioSource): TrackDraft {
  const named = (draft: TrackDraft): TrackDraft => ({
    ...draft,
    id: `${draft.id}-${source.codec === 'eac3' ? 'ec3' : source.codec}`,
    kept: true,
  });
  if (!('width' in source)) return named(audioDraft(source));
  const { bitDepth, hdrTransfer } = source;
  const range = hdrTransfer === undefined ? undefined : hdrTransfer === 'smpte2084' ? 'PQ' : 'HLG';
  return named({ ...videoDraft(source), bitDepth, range });
}

/** Many players show only a track's name. */
function withRole(label: string | undefined, role: AudioRole): string {
  if (!label) return ROLE_NAMES[role];
  return roleInTitle(label) === role ? label : `${ROLE_NAMES[role]}, ${label}`;
}
