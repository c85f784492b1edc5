import type { TitleView } from '@spancast/api';
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { onThisOrigin } from '../api/urls.ts';
import { PLAYS_NATIVELY } from './engine.ts';
import { backoffSeconds } from './recovery.ts';

interface Props {
  readonly title: TitleView;
  /** A file did not load, perhaps because the title has others now. */
  readonly onStale: () => void;
}

export function TextTracks({ title, onStale }: Props): VNode {
  // A native player finds the subtitles in the master playlist.
  const files = PLAYS_NATIVELY ? [] : distinctSubtitles(title);
  const { thumbnailsUrl } = title;
  return (
    <>
      {files.map(({ id, label, language, url }) => (
        <Track
          key={id}
          id={id}
          kind="subtitles"
          label={label}
          srclang={language ?? 'und'}
          url={url}
          onStale={onStale}
        />
      ))}
      {thumbnailsUrl && <Track default kind="metadata" label="thumbnails" url={thumbnailsUrl} onStale={onStale} />}
    </>
  );
}

/** Labels can repeat, and both the viewer and media-chrome tell tracks apart by them. */
export function distinctSubtitles({ subtitles }: TitleView): TitleView['subtitles'] {
  return subtitles.map((track, index) => {
    const earlier = subtitles.slice(0, index).filter((other) => other.label === track.label).length;
    return earlier > 0 ? { ...track, label: `${track.label} (${earlier + 1})` } : track;
  });
}

interface TrackProps extends Pick<Props, 'onStale'> {
  readonly id?: string;
  readonly url: string;
  readonly kind: 'subtitles' | 'metadata';
  readonly label: string;
  readonly srclang?: string;
  readonly default?: boolean;
}

/** A browser asks for a track's file once, and again only if its address changes. */
function Track({ url, onStale, ...attributes }: TrackProps): VNode {
  const [{ retries, failed }, setLoad] = useState({ retries: 0, failed: false });
  useEffect(() => {
    if (!failed) return undefined;
    onStale();
    const timer = setTimeout(() => setLoad({ retries: retries + 1, failed: false }), 1000 * backoffSeconds(retries));
    return () => clearTimeout(timer);
  }, [failed, retries]);
  const src = onThisOrigin(url) + (retries > 0 ? `#${retries}` : '');
  return <track {...attributes} src={src} onError={() => setLoad({ retries, failed: true })} />;
}
