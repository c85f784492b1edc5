import type { TitleView } from '@spancast/api';
import { formatDuration } from '@spancast/units';
import { Download } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useMe } from '../api/me.ts';
import { usePosition } from '../player/position.ts';
import { parseStartTime } from '../player/start-time.ts';
import { Addresses } from '../ui/addresses.tsx';
import { isOpenToAll } from '../ui/shareable.ts';

interface Props {
  readonly title: TitleView;
  readonly video: HTMLVideoElement | null;
}

export function Share({ title, video }: Props): VNode {
  const now = usePosition(video, (seconds) => formatDuration(Math.floor(seconds)));
  /** Until there is one, the field follows the video. */
  const [start, setStart] = useState<string>();
  const seconds = start === undefined ? 0 : (parseStartTime(start) ?? Infinity);
  const isValid = seconds === 0 || seconds < (title.durationSeconds ?? 0);
  const me = useMe();
  // The page's address never holds a person's own link.
  const hasOwnLink =
    new URL(title.hlsUrl).searchParams.has('link') && !title.watchUrl.endsWith(new URL(title.hlsUrl).search);
  const players = !hasOwnLink ? 'as-given' : me && isOpenToAll(title, me) ? 'plain' : 'none';
  const timed = (address: string): string => {
    const url = new URL(address);
    if (start !== undefined && isValid) url.searchParams.set('t', String(seconds));
    return url.href;
  };

  return (
    <section class="panel stack share" aria-labelledby="addresses">
      <h2 id="addresses">Share, or play elsewhere</h2>
      <Addresses
        urls={{ ...title, watchUrl: timed(title.watchUrl), embedUrl: timed(title.embedUrl) }}
        players={players}
      />
      <div class="row start-at">
        <label class="check">
          <input
            type="checkbox"
            checked={start !== undefined}
            onChange={({ currentTarget }) => setStart(currentTarget.checked ? now : undefined)}
          />
          Start the page and the player at
        </label>
        <input
          class="input"
          aria-label="Start time"
          aria-invalid={!isValid}
          value={start ?? now}
          disabled={start === undefined}
          maxLength={20}
          onInput={({ currentTarget }) => setStart(currentTarget.value)}
        />
      </div>
      {!isValid && (
        <p class="bad small" role="alert">
          Give a time such as 1:30, before the end at {formatDuration(title.durationSeconds ?? 0)}.
        </p>
      )}
      {players === 'none' && <p class="muted small">Whoever opens these must be allowed to watch it too.</p>}
      {['link', 'token'].some((name) => new URL(title.watchUrl).searchParams.has(name)) && (
        <p class="muted small">These addresses stop working when your link expires.</p>
      )}
      {title.mp4Url && (
        <div class="row">
          <a class="button" href={title.mp4Url} download rel="nofollow">
            <Download /> Download MP4
          </a>
        </div>
      )}
    </section>
  );
}
