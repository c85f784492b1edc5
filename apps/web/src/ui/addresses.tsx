import type { TitleUrls } from '@spancast/api';
import type { VNode } from 'preact';
import { CopyField } from './copy-field.tsx';

/** Every way to reach a title. */
export function Addresses({ urls }: { readonly urls: TitleUrls }): VNode {
  return (
    <div>
      <CopyField label="Page" text={urls.watchUrl} />
      <CopyField label="Embed" text={embedCode(urls.embedUrl)} />
      <CopyField label="HLS" text={urls.hlsUrl} />
      <CopyField label="DASH" text={urls.dashUrl} />
      <CopyField label="RTSP" text={urls.rtspUrl} />
    </div>
  );
}

function embedCode(url: string): string {
  const frame = document.createElement('iframe');
  const attributes = { src: url, width: '640', height: '360', title: 'Video player', allow: 'autoplay; fullscreen' };
  for (const [name, value] of Object.entries(attributes)) frame.setAttribute(name, value);
  return frame.outerHTML;
}
