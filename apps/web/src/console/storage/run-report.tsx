import type { MaintenanceStatus } from '@spancast/api';
import { formatSize } from '@spancast/units';
import type { VNode } from 'preact';
import { counted, moment } from '../../ui/wording.ts';

interface Props {
  readonly name: string;
  readonly status: MaintenanceStatus;
  /** What is done to the bytes. */
  readonly deed: 'checked' | 'moved';
}

export function RunReport({ name, status, deed }: Props): VNode {
  const { progress, error } = status;
  const [outcome, tone] = outcomeOf(status);
  return (
    <div class="report small">
      {isActive(status) && (
        <progress value={progress?.doneBytes ?? 0} max={progress?.totalBytes || 1} aria-label={name} />
      )}
      <p class="facts">
        <span class={tone} role="status">
          {outcome}
        </span>
        {progress?.finishedAt && <time dateTime={progress.finishedAt}>{moment(progress.finishedAt)}</time>}
        {progress && (deed !== 'moved' || progress.doneBytes > 0) && (
          <span>
            {formatSize(progress.doneBytes)} {deed}
          </span>
        )}
        {progress && deed !== 'moved' && (
          <span>{counted(progress.repairedUnits + progress.repairedRecords, 'repair')}</span>
        )}
        {progress && progress.freedBytes > 0 && <span>{formatSize(progress.freedBytes)} freed</span>}
      </p>
      {progress?.note && <p class="muted">{progress.note}</p>}
      {[...(error ? [error] : []), ...(progress?.problems ?? [])].map((problem) => (
        <p key={problem} class="bad">
          {problem}
        </p>
      ))}
    </div>
  );
}

function outcomeOf({ state, progress }: MaintenanceStatus): [words: string, tone?: string] {
  if (state === 'waiting') return ['Waiting to start'];
  if (state === 'running') return ['Running'];
  if (state === 'failed') return ['Did not finish', 'bad'];
  const problems = progress?.problemCount ?? 0;
  return problems > 0 ? [`Finished, with ${counted(problems, 'problem')} left`, 'bad'] : ['Finished', 'good'];
}

export function isActive(status: MaintenanceStatus | null | undefined): boolean {
  return status?.state === 'waiting' || status?.state === 'running';
}
