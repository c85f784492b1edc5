import type { PictureSubtitlesView } from '@spancast/api';
import type { Title } from '@spancast/catalogue';

export function pictureSubtitlesOf({ pictureSubtitles, burntVideo, burns }: Title): PictureSubtitlesView[] {
  return pictureSubtitles.map((named) => {
    if (burntVideo.some(({ burntIn }) => burntIn?.order === named.stream))
      return { ...named, status: 'burnt', error: null };
    const request = burns.find(({ stream }) => stream === named.stream);
    if (!request) return { ...named, status: 'available', error: null };
    return { ...named, status: request.error === null ? 'burning' : 'failed', error: request.error };
  });
}
