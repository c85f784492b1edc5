import type { TitleView } from '@spancast/api';
import { FileX, Hourglass } from 'lucide-preact';
import type { ComponentChildren, VNode } from 'preact';
import type { Polled } from '../api/use-polled.ts';
import { ImportProgress } from '../ui/import-progress.tsx';
import { Notice } from '../ui/notice.tsx';
import { Player } from './player.tsx';
import './stage.css';
import { picturesOf } from './title-tracks.ts';
import { FailureNotice } from './trouble-notice.tsx';

interface Props {
  readonly title: Polled<TitleView>;
  readonly autoplay: boolean;
  readonly onVideo?: (video: HTMLVideoElement | null) => void;
  /** Laid over the player, in full screen too. */
  readonly children?: ComponentChildren;
}

/** The player, or the reason that there is none yet. */
export function Stage({ title: { value: title, failure, refresh }, autoplay, onVideo, children }: Props): VNode {
  if (title?.status === 'ready') {
    const [best] = picturesOf(title);
    return (
      <div class={best ? 'stage' : 'stage sound'} style={{ '--shape': best && `${best.width} / ${best.height}` }}>
        <Player title={title} autoplay={autoplay} onStale={refresh} onVideo={onVideo} />
        {children}
      </div>
    );
  }
  return (
    <div class="stage">
      <div class="cover">{failure ? <FailureNotice failure={failure} /> : title && <NotReady title={title} />}</div>
    </div>
  );
}

function NotReady({ title }: { readonly title: TitleView }): VNode {
  return title.status === 'failed' ? (
    <Notice icon={FileX} heading="This title could not be imported">
      <p>{title.error}</p>
    </Notice>
  ) : (
    <Notice icon={Hourglass} heading="This title is being prepared">
      <p>It appears here as soon as it can be played.</p>
      <ImportProgress title={title} />
    </Notice>
  );
}
