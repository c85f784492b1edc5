import type { TitleView } from '@spancast/api';
import { AudioLines, Film, type LucideIcon } from 'lucide-preact';
import type { ComponentChildren, VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { onThisOrigin } from '../api/urls.ts';
import './poster.css';

interface Props {
  readonly title: Pick<TitleView, 'posterUrl'> & Partial<TitleView>;
  /** Stands in where there is no picture. */
  readonly icon?: LucideIcon;
  /** Laid over the picture. */
  readonly children?: ComponentChildren;
}

/** A title's picture in a 16:9 frame, uncropped, over a blur of itself. */
export function Poster({ title, icon, children }: Props): VNode {
  const { posterUrl, renditions = [], audio = [], keptTracks: [kept] = [] } = title;
  // A private title's URL has a new link in each answer: following it would load the picture at every poll.
  const url = useMemo(() => posterUrl && onThisOrigin(posterUrl), [posterUrl?.split('?')[0]]);
  const [brokenUrl, setBrokenUrl] = useState<string>();
  const [fillsFrame, setFillsFrame] = useState(true);
  const measure = ({ naturalWidth, naturalHeight }: HTMLImageElement): void =>
    setFillsFrame(Math.abs(naturalWidth / naturalHeight - 16 / 9) < 0.05);
  const Icon =
    icon ?? (renditions.length === 0 && (kept ? kept.kind === 'audio' : audio.length > 0) ? AudioLines : Film);
  return (
    <div class="poster">
      {url && url !== brokenUrl ? (
        <>
          {!fillsFrame && <img class="poster-blur" src={url} alt="" loading="lazy" />}
          <img
            src={url}
            alt=""
            loading="lazy"
            onLoad={(event) => measure(event.currentTarget)}
            onError={() => setBrokenUrl(url)}
          />
        </>
      ) : (
        <Icon strokeWidth={1.25} />
      )}
      {children}
    </div>
  );
}
