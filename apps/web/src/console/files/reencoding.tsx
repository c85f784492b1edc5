import { RefreshCw } from 'lucide-preact';
import type { VNode } from 'preact';
import { endReencode, reencode } from '../../api/reencoding.ts';
import { useAction } from '../../api/use-action.ts';
import { FailureLine } from '../../ui/failure-line.tsx';
import { ImportProgress } from '../../ui/import-progress.tsx';
import type { TitleProps } from '../titles/title-props.ts';

export function ReencodeSection(props: TitleProps): VNode | null {
  const { api, title, onChange } = props;
  const { run, failure } = useAction(onChange);
  if (title.status !== 'ready') return null;
  return (
    <section class="stack" aria-label="Renditions">
      <div>
        <h3>Renditions</h3>
        <p class="muted small">Re-encoding makes them as an import would now. Nobody who is watching is cut off.</p>
      </div>
      <Reencoding {...props} />
      <div class="row">
        <button class="button" onClick={() => run(() => reencode(api, title.id))}>
          <RefreshCw /> Re-encode
        </button>
      </div>
      <FailureLine failure={failure} />
    </section>
  );
}

/** How a title's re-encoding is getting on. */
export function Reencoding({ api, title, onChange }: TitleProps): VNode | null {
  const { run, failure } = useAction(onChange);
  if (!title.reencode) return null;
  const { error } = title.reencode;
  return (
    <div class="replacement small">
      <div>
        {error ? (
          <p class="bad" role="alert">
            It was not re-encoded, and plays as before. {error}
          </p>
        ) : (
          <>
            <p class="muted">It is being re-encoded, and plays as before until then.</p>
            <ImportProgress title={title} />
          </>
        )}
        <FailureLine failure={failure} />
      </div>
      <button class="button" onClick={() => run(() => endReencode(api, title.id))}>
        {error ? 'Dismiss' : 'Cancel re-encoding'}
      </button>
    </div>
  );
}
