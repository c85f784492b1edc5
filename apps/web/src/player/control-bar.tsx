import {
  Captions,
  CaptionsOff,
  Maximize,
  Minimize,
  Pause,
  PictureInPicture2,
  Play,
  Settings2,
  Volume1,
  Volume2,
  VolumeX,
} from 'lucide-preact';
import type { VNode } from 'preact';

interface Props {
  readonly hasPicture: boolean;
  readonly hasSound: boolean;
  readonly hasSubtitles: boolean;
}

export function ControlBar({ hasPicture, hasSound, hasSubtitles }: Props): VNode {
  return (
    <div class="controls">
      <media-time-range />
      <media-control-bar>
        <PlayButton />
        {hasSound && (
          <>
            <media-mute-button>
              <VolumeX slot="off" />
              <Volume1 slot="low" />
              <Volume2 slot="medium" />
              <Volume2 slot="high" />
            </media-mute-button>
            <media-volume-range />
          </>
        )}
        <media-time-display showduration notoggle />
        {hasSubtitles && (
          <media-captions-button ref={makeSwitch}>
            <Captions slot="on" />
            <CaptionsOff slot="off" />
          </media-captions-button>
        )}
        <media-settings-menu-button>
          <Settings2 slot="icon" />
        </media-settings-menu-button>
        {hasPicture && (
          <>
            <media-pip-button>
              <PictureInPicture2 slot="icon" />
            </media-pip-button>
            <media-fullscreen-button>
              <Maximize slot="enter" />
              <Minimize slot="exit" />
            </media-fullscreen-button>
          </>
        )}
      </media-control-bar>
    </div>
  );
}

/** media-chrome makes it a button with `aria-checked`, which only a switch may have. */
function makeSwitch(button: HTMLElement | null): void {
  button?.setAttribute('role', 'switch');
}

export function PlayButton(attributes: Record<string, unknown>): VNode {
  return (
    <media-play-button {...attributes}>
      <Play slot="play" class="solid" />
      <Pause slot="pause" class="solid" />
    </media-play-button>
  );
}
