import type { TitleView } from '@spancast/api';
import { AudioLines, Film } from 'lucide-preact';
import type { ComponentChildren, VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { onThisOrigin } from '../api/urls.ts';
import './poster.css';

interface Props {
  readonly title: TitleView;
  /** Laid over the picture. */
  readonly children?: ComponentChildren;
}

/** A title's picture in a 16:9 frame, uncropped, over a blur of itself. */
export function Poster({ title, children }: Props): VNode {
  const { posterUrl, renditions, audio } = title;
  // A private title's URL has a new link in each answer: following it would load the picture at every poll.
  const url = useMemo(() => posterUrl && onThisOrigin(posterUrl), [posterUrl?.split('?')[0]]);
  const [brokenUrl, setBrokenUrl] = useState<string>();
  const [best] = renditions;
  const fillsFrame = best && Math.abs(best.width / best.height - 16 / 9) < 0.05;
  const Icon = !best && audio.length > 0 ? AudioLines : Film;
  return (
    <div class="poster">
      {url && url !== brokenUrl ? (
        <>
          {!fillsFrame && <img class="poster-blur" src={url} alt="" loading="lazy" />}
          <img src={url} alt="" loading="lazy" onError={() => setBrokenUrl(url)} />
        </>
      ) : (
        <Icon strokeWidth={1.25} />
      )}
      {children}
    </div>
  );
}
