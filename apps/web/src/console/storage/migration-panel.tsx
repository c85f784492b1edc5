import type { MigrationStatus } from '@spancast/contracts';
import { formatSize } from '@spancast/units';
import type { VNode } from 'preact';
import type { AdminApi } from '../../api/admin.ts';
import { useAction } from '../../api/use-action.ts';
import { usePolled } from '../../api/use-polled.ts';
import { FailureLine } from '../../ui/failure-line.tsx';
import { counted } from '../../ui/wording.ts';

const BUSY_POLL_MS = 1000;
const IDLE_POLL_MS = 5000;

const STATES: Record<MigrationStatus['state'], string> = {
  copying: 'Copying',
  switching: 'Switching to the new store',
  done: 'Finished',
  cancelled: 'Cancelled',
};

/** Shows nothing until there has been a migration. */
export function MigrationPanel({ api }: { readonly api: AdminApi }): VNode | null {
  const status = usePolled(
    () => api.migration(),
    (latest) => (latest && isActive(latest) ? BUSY_POLL_MS : IDLE_POLL_MS),
    [api],
  );
  const cancel = useAction(status.refresh);
  if (!status.value) return null;
  const { state, from, to, flags, progress } = status.value;
  return (
    <section class="panel stack migration" aria-label="Migration">
      <div class="maintenance">
        <h2>Migration</h2>
        {isActive(status.value) && api.me.actor?.kind === 'admin' && (
          <button class="button" disabled={cancel.busy} onClick={() => cancel.run(() => api.cancelMigration())}>
            Cancel migration
          </button>
        )}
      </div>
      <p class="muted">
        From <code>{from}</code> to <code>{to}</code>
      </p>
      <FailureLine failure={cancel.failure ?? status.failure} />
      <div class="report small">
        {isActive(status.value) && (
          <progress value={progress?.doneBytes ?? 0} max={progress?.totalBytes || 1} aria-label="Migration" />
        )}
        <p class="facts">
          <span class={state === 'done' ? 'good' : undefined} role="status">
            {state === 'copying' && !progress ? 'Waiting to start' : STATES[state]}
          </span>
          {progress && (
            <span>
              {formatSize(progress.doneBytes)} of {formatSize(progress.totalBytes)} read back
            </span>
          )}
          {progress && <span>{counted(progress.doneRecords, 'record')}</span>}
        </p>
        {progress?.problem && <p class="bad">{progress.problem} It will be tried again.</p>}
        {state === 'done' && (
          <p class="muted">
            Spancast must be started with <code>{flags}</code>
          </p>
        )}
      </div>
    </section>
  );
}

function isActive({ state }: MigrationStatus): boolean {
  return state === 'copying' || state === 'switching';
}
