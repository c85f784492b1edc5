import type { VNode } from 'preact';
import type { AdminApi, MaintenanceJob } from '../../api/admin.ts';
import { useAction } from '../../api/use-action.ts';
import { usePolled } from '../../api/use-polled.ts';
import { FailureLine } from '../../ui/failure-line.tsx';
import { isActive, RunReport } from './run-report.tsx';

const BUSY_POLL_MS = 1000;
const IDLE_POLL_MS = 10_000;

type Repair = Exclude<MaintenanceJob, 'move'>;

const JOBS: Record<Repair, { name: string; purpose: string }> = {
  scrub: { name: 'Scrub', purpose: 'Reads everything that is stored to find damage, and repairs what parity can.' },
  rebuild: { name: 'Rebuild', purpose: 'Refills a replaced disk, or a node that has been away, from the others.' },
};

interface Props {
  readonly api: AdminApi;
  readonly job: Repair;
}

export function MaintenancePanel({ api, job }: Props): VNode {
  const status = usePolled(
    () => api.maintenance(job),
    (latest) => (isActive(latest) ? BUSY_POLL_MS : IDLE_POLL_MS),
    [api, job],
  );
  const start = useAction(status.refresh);
  const { name, purpose } = JOBS[job];
  return (
    <section class="panel stack" aria-label={name}>
      <div class="maintenance">
        <div>
          <h2>{name}</h2>
          <p class="muted">{purpose}</p>
        </div>
        <button
          class="button"
          disabled={start.busy || isActive(status.value)}
          onClick={() => start.run(() => api.startMaintenance(job))}
        >
          Start {job}
        </button>
      </div>
      <FailureLine failure={start.failure ?? status.failure} />
      {status.value && <RunReport name={name} status={status.value} deed="checked" />}
    </section>
  );
}
