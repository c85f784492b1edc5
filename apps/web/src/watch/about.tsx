import type { TitleView } from '@spancast/api';
import { formatDuration } from '@spancast/units';
import { Lock } from 'lucide-preact';
import type { VNode } from 'preact';
import { addedOn, qualityName } from '../ui/wording.ts';

export function About({ title }: { readonly title: TitleView }): VNode {
  const tracks = Object.entries({
    Picture: title.renditions.map(qualityName),
    Audio: title.audio.length > 1 || title.audio[0]?.language ? title.audio.map((track) => track.label) : [],
    Subtitles: title.subtitles.map((track) => track.label),
  }).filter(([, names]) => names.length > 0);

  return (
    <>
      <div class="about">
        <h1>
          <bdi>{title.name}</bdi>
        </h1>
        <div class="row">
          <p class="facts">
            {title.durationSeconds !== null && <span>{formatDuration(title.durationSeconds)}</span>}
            <span>Added {addedOn(title)}</span>
          </p>
          {title.private && (
            <span class="badge">
              <Lock size={12} /> Private
            </span>
          )}
        </div>
      </div>
      {tracks.length > 0 && (
        <dl class="pairs">
          {tracks.map(([kind, names]) => (
            <div key={kind}>
              <dt>{kind}</dt>
              <dd>{names.join(', ')}</dd>
            </div>
          ))}
        </dl>
      )}
    </>
  );
}
