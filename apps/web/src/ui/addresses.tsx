import type { TitleUrls } from '@spancast/api';
import type { VNode } from 'preact';
import { CopyField } from './copy-field.tsx';
import { withoutLink } from './shareable.ts';

interface Props {
  readonly urls: TitleUrls;
  /** A person's addresses for other players carry their own link. Those are shown `plain`, or if that opens nothing, not at all. */
  readonly players?: 'as-given' | 'plain' | 'none';
}

/** Every way to reach a title. */
export function Addresses({ urls, players = 'as-given' }: Props): VNode {
  const others: Record<string, string> =
    players === 'none'
      ? {}
      : { HLS: urls.hlsUrl, DASH: urls.dashUrl, RTSP: urls.rtspUrl, ...(urls.mp4Url && { MP4: urls.mp4Url }) };
  return (
    <div>
      <CopyField label="Page" text={urls.watchUrl} />
      <CopyField label="Embed" text={embedCode(urls.embedUrl)} />
      {Object.entries(others).map(([label, url]) => (
        <CopyField key={label} label={label} text={players === 'plain' ? withoutLink(url) : url} />
      ))}
    </div>
  );
}

function embedCode(url: string): string {
  const frame = document.createElement('iframe');
  const attributes = { src: url, width: '640', height: '360', title: 'Video player', allow: 'autoplay; fullscreen' };
  for (const [name, value] of Object.entries(attributes)) frame.setAttribute(name, value);
  return frame.outerHTML;
}
