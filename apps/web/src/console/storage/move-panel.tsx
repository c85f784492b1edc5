import type { StorageHealth } from '@spancast/contracts';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { AdminApi } from '../../api/admin.ts';
import { finishUpgrade, restripe } from '../../api/array.ts';
import { useAction } from '../../api/use-action.ts';
import { usePolled } from '../../api/use-polled.ts';
import { ConfirmDialog } from '../../ui/confirm-dialog.tsx';
import { Dialog } from '../../ui/dialog.tsx';
import { FailureLine } from '../../ui/failure-line.tsx';
import { Form } from '../../ui/form.tsx';
import { TextField } from '../../ui/text-field.tsx';
import { isActive, RunReport } from './run-report.tsx';

const BUSY_POLL_MS = 1000;
const IDLE_POLL_MS = 5000;

interface Props {
  readonly api: AdminApi;
  readonly health: StorageHealth;
}

/** One job does all that an array has been asked for, so this also follows retirements. */
export function MovePanel({ api, health }: Props): VNode {
  const leaving = health.nodes.filter((node) => node.leaving).length;
  const status = usePolled(
    () => api.maintenance('move'),
    (latest) => (isActive(latest) ? BUSY_POLL_MS : IDLE_POLL_MS),
    [api, leaving, health.format],
  );
  const [isAsking, setIsAsking] = useState(false);
  const close = (): void => {
    setIsAsking(false);
    status.refresh();
  };
  const isOld = health.format === 1;
  return (
    <section class="panel stack" aria-label="Moves">
      <div class="maintenance">
        <div>
          <h2>Moves</h2>
          <p class="muted">
            {isOld
              ? 'Release 0.1 can still use this array. To restripe it or retire a node, finish its upgrade.'
              : 'Brings titles to another level, onto new nodes, and off nodes that are leaving.'}
          </p>
        </div>
        <button class="button" onClick={() => setIsAsking(true)}>
          {isOld ? 'Finish upgrade' : 'Restripe'}
        </button>
      </div>
      <FailureLine failure={status.failure} />
      {status.value && <RunReport name="Moves" status={status.value} deed="moved" />}
      {isAsking && !isOld && <RestripeDialog api={api} health={health} onClose={close} />}
      {isAsking && isOld && (
        <ConfirmDialog
          heading="Finish the upgrade?"
          subject="The array, from format 1 to format 2"
          deed="Finish upgrade"
          onConfirm={() => finishUpgrade(api)}
          onClose={close}
        >
          There is no way back: release 0.1 can never use this array again.
        </ConfirmDialog>
      )}
    </section>
  );
}

function RestripeDialog({ api, health, onClose }: Props & { readonly onClose: () => void }): VNode {
  const [level, setLevel] = useState(String(health.raid));
  const { run, busy, failure } = useAction(onClose);
  return (
    <Dialog heading="Restripe" subject={`The array, now at RAID ${health.raid ?? ''}`} onClose={onClose}>
      <Form onSubmit={() => run(() => restripe(api, level))}>
        <TextField
          label="Level: 0, 4, 5, 6, or K+M such as 4+2"
          value={level}
          onInput={setLevel}
          pattern="[0456]|\d\d?\+[1-4]"
          required
          autofocus
        />
        <p class="muted">
          Every title is brought to this level and spread over all nodes, while viewers watch. New titles take it too.
          {level === '0' && ' RAID 0 has no parity: the loss of any disk then loses titles.'}
        </p>
        <FailureLine failure={failure} />
        <div class="row end">
          <button class="button primary" disabled={busy}>
            Start restripe
          </button>
        </div>
      </Form>
    </Dialog>
  );
}
