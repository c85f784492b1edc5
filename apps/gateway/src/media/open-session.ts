import { type Keep, Refusal } from '@spancast/contracts';
import { costliestTracks, type Presentation, withoutKept, withoutStandIns } from '@spancast/manifests';
import type { Pass, Playback } from '@spancast/playback';

export function narrowed(presentation: Presentation, keep: Keep): Presentation {
  return keep === 'beside' ? presentation : (keep === 'only' ? withoutStandIns : withoutKept)(presentation);
}

/** GStreamer moves between HLS variants by bandwidth alone, and `playbin3` fails when that changes the codec. */
export function usualKeepInHls(userAgent = ''): Keep {
  return userAgent.includes('GStreamer') ? 'none' : 'beside';
}

/**
 * The gate must price the most that a player is offered, since it cannot know what will be picked. A kept track may be
 * several times the best rung, so a viewer for whom it has no room is offered the title without it.
 */
export async function openSession(
  playback: Playback,
  pass: Pass,
  whole: Presentation,
  start: Parameters<Playback['open']>[2],
): Promise<{ presentation: Presentation; token: string }> {
  const open = async (presentation: Presentation, hasFallback: boolean): ReturnType<typeof openSession> => {
    const { token } = await playback.open(pass, costliestTracks(presentation), { ...start, hasFallback });
    return { presentation, token };
  };
  const plain = withoutKept(whole);
  if (rateOf(plain) === rateOf(whole)) return open(whole, false);
  return open(whole, true).catch((error: unknown) => {
    if (error instanceof Refusal && error.kind === 'unavailable') return open(plain, false);
    throw error;
  });
}

function rateOf(presentation: Presentation): number {
  return costliestTracks(presentation).reduce((sum, track) => sum + track.averageBitsPerSecond, 0);
}
