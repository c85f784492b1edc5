import type { TitleView } from '@spancast/api';

// A title may have only the tracks that were kept from its source.

export function picturesOf({ renditions, keptTracks }: TitleView): { width: number; height: number }[] {
  return [...renditions, ...keptTracks.filter((track) => track.kind === 'video')];
}

/** The default first. */
export function soundsOf({ audio, keptTracks }: TitleView): { language: string | null }[] {
  const alone = keptTracks.filter((track) => track.kind === 'audio').filter((track) => track.standInId === null);
  return [...alone.filter((track) => track.isDefault), ...audio, ...alone.filter((track) => !track.isDefault)];
}
