import type { CachePicture } from '@spancast/contracts';

export type PicturedTrack = CachePicture['tracks'][number];

/** Each bridge, in seconds: from a bridged viewer to the next one ahead. */
export function bridgesOf(viewers: PicturedTrack['viewers']): [number, number][] {
  // Of two viewers at one position, the bridged one is behind.
  const ordered = [...viewers].sort(
    (a, b) => a.positionSeconds - b.positionSeconds || Number(b.bridged) - Number(a.bridged),
  );
  return ordered.flatMap(({ positionSeconds, bridged }, index): [number, number][] => {
    const ahead = ordered[index + 1];
    return bridged && ahead ? [[positionSeconds, ahead.positionSeconds]] : [];
  });
}
