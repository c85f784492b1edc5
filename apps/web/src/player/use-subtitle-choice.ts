import type { TitleView } from '@spancast/api';
import { forcedWith } from '@spancast/manifests/forced';
import type { MediaController } from 'media-chrome';
import { MediaUIEvents } from 'media-chrome/constants';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Menu } from './engine.ts';
import { bestTrack, likeliestSubtitles, prefer, preferences, preferTrack } from './preferences.ts';
import { soundsOf } from './title-tracks.ts';

/** The ids of a title's forced subtitles, and of those that show when the viewer has chosen no others. */
interface Forced {
  readonly ids: readonly string[];
  readonly shownId: string | undefined;
}

/** The video's own text tracks say what shows, since a native player changes them too. */
export function useSubtitleChoice(
  video: HTMLVideoElement | null,
  controller: MediaController | null,
  title: TitleView,
  heardLanguage: string | undefined,
): Menu {
  const [, setChanges] = useState(0);
  // Off, or forced subtitles, picked from the menu stay whatever sound is chosen. The next title starts afresh.
  const [overruledId, setOverruledId] = useState<string>();
  const latest = forcedOf(title, heardLanguage, overruledId === title.id);
  const forced = useRef(latest);
  forced.current = latest;
  useEffect(() => {
    if (video && overruledId !== title.id) restore(video, latest);
  }, [video, latest.shownId]);
  useEffect(() => {
    if (!video) return undefined;
    const over = new AbortController();
    const { signal } = over;
    for (const event of ['addtrack', 'removetrack', 'change']) {
      video.textTracks.addEventListener(event, () => setChanges((count) => count + 1), { signal });
    }
    video.textTracks.addEventListener('addtrack', () => restore(video, forced.current), { signal });
    restore(video, forced.current);
    setChanges((count) => count + 1);

    // The button and the C key. media-chrome would pick by the browser's language, whatever the viewer chose.
    const onToggle = (event: Event): void => {
      event.stopImmediatePropagation();
      toggle(video, forced.current);
    };
    controller?.addEventListener(MediaUIEvents.MEDIA_TOGGLE_SUBTITLES_REQUEST, onToggle, { signal, capture: true });
    return () => over.abort();
  }, [video, controller]);

  const tracks = subtitlesOf(video);
  return {
    options: ['Off', ...tracks.map((track) => track.label)],
    selected: tracks.findIndex(isShowing) + 1,
    select(index) {
      const track = tracks[index - 1];
      const isFull = track !== undefined && !latest.ids.includes(track.id);
      if (isFull) preferTrack('subtitles', track);
      setOverruledId(isFull ? undefined : title.id);
      prefer({ subtitlesOn: isFull });
      show(tracks, track);
    },
  };
}

function forcedOf(title: TitleView, heardLanguage: string | undefined, isOverruled: boolean): Forced {
  const sounds = soundsOf(title);
  const heard = heardLanguage === undefined ? sounds[0] : { language: heardLanguage };
  return {
    ids: title.subtitles.filter((track) => track.forced).map(({ id }) => id),
    shownId: isOverruled ? undefined : forcedWith(heard, sounds, title.subtitles)?.id,
  };
}

function restore(video: HTMLVideoElement, { ids, shownId }: Forced): void {
  const [tracks, { subtitles, subtitlesOn }] = [subtitlesOf(video), preferences()];
  const full = tracks.filter(({ id }) => !ids.includes(id));
  if (full.some(isShowing)) return;
  const track = (subtitlesOn ? bestTrack(full, subtitles) : undefined) ?? tracks.find(({ id }) => id === shownId);
  if (track || tracks.some(isShowing)) show(tracks, track);
}

/** Between full subtitles and the forced ones. In a title with only forced ones, it turns those off and on. */
function toggle(video: HTMLVideoElement, { ids, shownId }: Forced): void {
  const tracks = subtitlesOf(video);
  const full = tracks.filter(({ id }) => !ids.includes(id));
  const forced = tracks.find(({ id }) => id === shownId);
  if (full.length === 0) return show(tracks, tracks.some(isShowing) ? undefined : (forced ?? tracks[0]));
  const track = full.some(isShowing) ? undefined : likeliestSubtitles(full);
  if (track && !bestTrack(full, preferences().subtitles)) preferTrack('subtitles', track, 'last');
  prefer({ subtitlesOn: track !== undefined });
  show(tracks, track ?? forced);
}

function show(tracks: readonly TextTrack[], chosen: TextTrack | undefined): void {
  for (const track of tracks) track.mode = track === chosen ? 'showing' : 'disabled';
}

function subtitlesOf(video: HTMLVideoElement | null): TextTrack[] {
  return [...(video?.textTracks ?? [])].filter(({ kind }) => kind === 'subtitles' || kind === 'captions');
}

function isShowing(track: TextTrack): boolean {
  return track.mode === 'showing';
}
