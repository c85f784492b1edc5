import type { TitleView } from '@spancast/api';
import { AudioLines } from 'lucide-preact';
import 'media-chrome';
import type { MediaController } from 'media-chrome';
import 'media-chrome/menu';
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { onThisOrigin } from '../api/urls.ts';
import { ControlBar, PlayButton } from './control-bar.tsx';
import './player.css';
import { seekTo } from './position.ts';
import { ResumedNote } from './resumed-note.tsx';
import { SettingsMenu } from './settings-menu.tsx';
import { TextTracks } from './text-tracks.tsx';
import { picturesOf, soundsOf } from './title-tracks.ts';
import { TroubleNotice } from './trouble-notice.tsx';
import { useBurntChoice } from './use-burnt-choice.ts';
import { useChapterTrack } from './use-chapter-track.ts';
import { usePageKeys } from './use-page-keys.ts';
import { useResume } from './use-resume.ts';
import { useSpeed } from './use-speed.ts';
import { useSubtitleChoice } from './use-subtitle-choice.ts';
import { useViewing } from './use-viewing.ts';

interface Props {
  readonly title: TitleView;
  /** Otherwise nothing is loaded until the viewer presses play. */
  readonly autoplay: boolean;
  /** Asks for the title again, since its tracks may have changed. */
  readonly onStale: () => void;
  readonly onVideo?: ((video: HTMLVideoElement | null) => void) | undefined;
}

export function Player({ title, autoplay, onStale, onVideo }: Props): VNode {
  const [controller, setController] = useState<MediaController | null>(null);
  const [video, setVideo] = useState<HTMLVideoElement | null>(null);
  const [started, setStarted] = useState(autoplay);
  const [starved, setStarved] = useState(true);
  const start = useResume(video, title);
  const burnt = useBurntChoice(title);
  const { choices, trouble } = useViewing(started ? video : null, title, burnt.stream, onStale);
  const subtitles = useSubtitleChoice(video, controller, title, choices.heardLanguage);
  useSpeed(video);
  useChapterTrack(video, title);
  useEffect(() => onVideo?.(video), [video]);
  // A lost connection is no concern of the viewer's while the buffer lasts.
  const blocked = trouble && (trouble.kind !== 'disconnected' || starved);
  usePageKeys(blocked ? null : controller);
  useEffect(() => {
    // The whole stage, so that a notice is seen in full screen too.
    if (controller?.parentElement) controller.fullscreenElement = controller.parentElement;
  }, [controller]);
  const hasPicture = picturesOf(title).length > 0;

  return (
    <>
      <media-controller
        ref={setController}
        class="player"
        inert={blocked}
        defaultduration={title.durationSeconds}
        hotkeys="noshift+/"
        nomutedpref
        onmediaseekrequest={({ detail }: CustomEvent<number>) => video?.readyState === 0 && seekTo(video, detail)}
      >
        <video
          ref={setVideo}
          slot="media"
          playsInline
          tabIndex={-1}
          poster={title.posterUrl ? onThisOrigin(title.posterUrl) : undefined}
          onPlay={() => setStarted(true)}
          onWaiting={() => setStarved(true)}
          onCanPlay={() => setStarved(false)}
        >
          <TextTracks title={title} onStale={onStale} />
        </video>
        {!hasPicture && !title.posterUrl && <AudioLines class="sound-only" />}
        <media-loading-indicator slot="centered-chrome" noautohide />
        <PlayButton slot="centered-chrome" class="big-play" notooltip />
        <SettingsMenu {...choices} subtitles={burnt.addTo(subtitles)} />
        <ControlBar
          hasPicture={hasPicture}
          hasSound={soundsOf(title).length > 0}
          hasSubtitles={subtitles.options.length > 1}
        />
      </media-controller>
      {blocked ? (
        <div class="cover">
          <TroubleNotice trouble={trouble} />
        </div>
      ) : (
        video && start.resumed && <ResumedNote video={video} seconds={start.seconds} />
      )}
    </>
  );
}
