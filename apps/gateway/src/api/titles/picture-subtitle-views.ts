import type { PictureSubtitlesView } from '@spancast/api';
import type { Title } from '@spancast/catalogue';

export function pictureSubtitlesOf({ pictureSubtitles, burntVideo, burns }: Title): PictureSubtitlesView[] {
  return pictureSubtitles.map((named) => {
    const track = burntVideo.find(({ burntIn }) => burntIn?.order === named.stream);
    const request = burns.find(({ stream }) => stream === named.stream);
    const waiting = request?.error === null ? 'burning' : 'failed';
    const status = track ? 'burnt' : request ? waiting : 'available';
    return { ...named, status, trackId: track?.id ?? null, error: request?.error ?? null };
  });
}

/** The import's warnings, less those that call a stream left out which has since been burnt in. */
export function warningsAfterBurning({ warnings, burntVideo }: Title): string[] {
  return warnings.filter(
    (warning) => !burntVideo.some(({ burntIn }) => warning.startsWith(`Subtitle stream ${burntIn?.order} `)),
  );
}
