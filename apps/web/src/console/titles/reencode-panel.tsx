import type { ReencodeBatchView } from '@spancast/api';
import { RefreshCw } from 'lucide-preact';
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { AdminApi } from '../../api/admin.ts';
import { reencodeBatch } from '../../api/reencoding.ts';
import { useAction } from '../../api/use-action.ts';
import { usePolled } from '../../api/use-polled.ts';
import { ConfirmDialog } from '../../ui/confirm-dialog.tsx';
import { FailureLine } from '../../ui/failure-line.tsx';
import { counted } from '../../ui/wording.ts';

const POLL_MS = 1000;
const STATES = { running: 'Under way', finished: 'Finished', cancelled: 'Cancelled' };

/** Re-encodes the whole library with the server's ladder. */
export function ReencodePanel({ api, onChange }: { readonly api: AdminApi; readonly onChange: () => void }): VNode {
  const { value: batch, refresh } = usePolled(
    () => reencodeBatch(api, 'GET'),
    (latest) => (latest?.state === 'running' ? POLL_MS : null),
    [api],
  );
  const { run, failure } = useAction(refresh);
  const [isAsking, setAsking] = useState(false);
  const isRunning = batch?.state === 'running';
  const summary = batch && describe(batch);
  useEffect(() => {
    if (summary) onChange();
  }, [summary]);
  return (
    <section class="panel stack" aria-labelledby="reencode-heading">
      <div class="row apart">
        <div>
          <h2 id="reencode-heading">Re-encode the library</h2>
          <p class="muted small" aria-live="polite">
            {summary ?? 'For titles that were made with another ladder, or by an earlier release.'}
          </p>
        </div>
        <button class="button" onClick={() => (isRunning ? run(() => reencodeBatch(api, 'DELETE')) : setAsking(true))}>
          <RefreshCw /> {isRunning ? 'Stop re-encoding' : 'Re-encode all'}
        </button>
      </div>
      <FailureLine failure={failure} />
      {isAsking && (
        <ConfirmDialog
          heading="Re-encode the library?"
          subject="Every title that an import would now make differently"
          deed="Begin"
          onConfirm={() => reencodeBatch(api, 'POST').then(refresh)}
          onClose={() => setAsking(false)}
        >
          It takes about as long as importing them did. They play meanwhile, and you can stop at any time.
        </ConfirmDialog>
      )}
    </section>
  );
}

function describe({ state, counts }: ReencodeBatchView): string {
  if (!counts) return state === 'running' ? 'Waiting for a worker.' : `${STATES[state]}.`;
  const [failed, left] = [counts.failed, counts.remaining].map((count) => count.toLocaleString('en'));
  return `${STATES[state]}: ${counted(counts.reencoded, 'title')} re-encoded, ${failed ?? ''} failed, ${left ?? ''} left.`;
}
