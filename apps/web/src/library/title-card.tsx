import type { TitleView } from '@spancast/api';
import { formatDuration } from '@spancast/units';
import type { VNode } from 'preact';
import { onThisOrigin } from '../api/urls.ts';
import { resumePoint } from '../player/resume-points.ts';
import { Poster } from '../ui/poster.tsx';
import { addedOn, percent, pictureOf } from '../ui/wording.ts';

export function TitleCard({ title }: { readonly title: TitleView }): VNode {
  const durationSeconds = title.durationSeconds ?? 0;
  const watchedSeconds = resumePoint(title.id);
  return (
    <li class="title-card">
      <a href={onThisOrigin(title.watchUrl)}>
        <Poster title={title}>
          <span class="duration">{formatDuration(Math.max(1, durationSeconds))}</span>
          {watchedSeconds > 0 && <span class="watched" style={{ width: percent(watchedSeconds / durationSeconds) }} />}
        </Poster>
        <h2 title={title.name}>
          <bdi>{title.name}</bdi>
        </h2>
      </a>
      <p class="facts small">
        <span>{pictureOf(title)}</span>
        {title.subtitles.length > 0 && <span>Subtitles</span>}
        <span>{watchedSeconds > 0 ? `Resume at ${formatDuration(watchedSeconds)}` : addedOn(title)}</span>
      </p>
    </li>
  );
}
