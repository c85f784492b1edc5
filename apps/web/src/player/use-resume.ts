import type { TitleView } from '@spancast/api';
import { useEffect, useMemo } from 'preact/hooks';
import { resumePoint, saveResumePoint } from './resume-points.ts';

const SAVE_EVERY_SECONDS = 2;

/** Where to start: at the page's `?t=`, or else where this browser left off. Remembers the position as it moves. */
export function useResume(video: HTMLVideoElement | null, title: TitleView): { seconds: number; resumed: boolean } {
  useEffect(() => {
    if (!video) return undefined;
    let savedSeconds = 0;
    const save = (): void => {
      // An element that has been emptied is at zero, wherever the viewer was.
      if (video.readyState === 0 || Math.abs(video.currentTime - savedSeconds) < SAVE_EVERY_SECONDS) return;
      savedSeconds = video.currentTime;
      saveResumePoint(title.id, savedSeconds, video.duration);
    };
    video.addEventListener('timeupdate', save);
    return () => video.removeEventListener('timeupdate', save);
  }, [video, title.id]);

  return useMemo(() => {
    const asked = Number.parseFloat(new URLSearchParams(location.search).get('t') ?? '');
    if (asked >= 0 && asked < (title.durationSeconds ?? 0)) return { seconds: asked, resumed: false };
    const seconds = resumePoint(title.id);
    return { seconds, resumed: seconds > 0 };
  }, [title.id]);
}
