import type { KeptTrackView } from '@spancast/api';
import type { Title } from '@spancast/catalogue';
import { averageBitsPerSecond } from '@spancast/contracts';

export function keptTrackViews({ keptVideo, keptAudio, audio }: Title): KeptTrackView[] {
  const pictures = keptVideo.map((track) => {
    const { id, kind, codec, width, height, frameRate, bitDepth = 8, range = 'SDR' as const } = track;
    return { id, kind, codec, bitsPerSecond: averageBitsPerSecond(track), width, height, frameRate, bitDepth, range };
  });
  const sounds = keptAudio.map((track) => {
    const { id, kind, codec, language, label, channels, isDefault } = track;
    const standInId = audio.find(({ order }) => order === track.order)?.id ?? null;
    return {
      id,
      kind,
      codec,
      bitsPerSecond: averageBitsPerSecond(track),
      language,
      label,
      channels,
      isDefault,
      standInId,
    };
  });
  return [...pictures, ...sounds];
}
