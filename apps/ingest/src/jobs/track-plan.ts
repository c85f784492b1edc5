import type { AudioTrack, VideoTrack } from '@spancast/catalogue';
import { type AudioSource, perSecond, type Rung } from '@spancast/ffmpeg';
import { languageTag, trackLabel } from '@spancast/subtitles';

type Measured = 'objectKey' | 'indexKey' | 'sizeBytes' | 'codec' | 'durationSeconds';
/** What is known of a track before it is made. */
export type TrackPlan = Omit<VideoTrack, Measured> | Omit<AudioTrack, Measured | 'channels' | 'sampleRate'>;

export function videoPlan({ width, height, frameRate }: Rung): TrackPlan {
  return {
    kind: 'video',
    id: `v${Math.min(width, height)}`,
    width,
    height,
    frameRate: Number(perSecond(frameRate).toFixed(3)),
  };
}

export function audioPlan({ index, isDefault, ...source }: AudioSource): TrackPlan {
  const language = languageTag(source.language);
  return {
    kind: 'audio',
    id: `a${index}`,
    language,
    label: trackLabel(language, source.label, 'Audio'),
    order: index,
    isDefault,
  };
}
