import type { PictureSubtitlesView } from '@spancast/api';
import type { VNode } from 'preact';
import { setBurnt } from '../../api/reencoding.ts';
import { useAction } from '../../api/use-action.ts';
import { FailureLine } from '../../ui/failure-line.tsx';
import { ImportProgress } from '../../ui/import-progress.tsx';
import type { TitleProps } from '../titles/title-props.ts';

const DEEDS: Record<PictureSubtitlesView['status'], string> = {
  available: 'Burn in',
  burning: 'Cancel',
  burnt: 'Remove',
  failed: 'Dismiss',
};

export function BurnSection({ api, title, onChange }: TitleProps): VNode | null {
  const { run, failure } = useAction(onChange);
  if (title.pictureSubtitles.length === 0) return null;
  return (
    <section class="stack" aria-label="Picture subtitles">
      <div>
        <h3>Picture subtitles</h3>
        <p class="muted small">Each that is burnt in takes one more rendition, which viewers choose under Subtitles.</p>
      </div>
      {title.pictureSubtitles.map(({ stream, label, status, error }) => (
        <div key={stream} class="replacement small">
          <div>
            <p>
              <bdi>{label}</bdi> <span class="muted">· stream {stream}</span>{' '}
              {status === 'burnt' && <span class="badge">Burnt in</span>}
            </p>
            {status === 'burning' && <ImportProgress title={title} />}
            {error && (
              <p class="bad" role="alert">
                {error}
              </p>
            )}
          </div>
          <button
            class="button"
            aria-label={`${DEEDS[status]} ${label}, stream ${stream}`}
            onClick={() => run(() => setBurnt(api, title.id, stream, status === 'available'))}
          >
            {DEEDS[status]}
          </button>
        </div>
      ))}
      <FailureLine failure={failure} />
    </section>
  );
}
