import type { NodeHealth } from '@spancast/contracts';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ConfirmDialog } from '../../ui/confirm-dialog.tsx';
import { Capacity } from './capacity.tsx';
import { StateBadge } from './state-badge.tsx';

const LEAVING: Record<NonNullable<NodeHealth['leaving']>, string> = {
  retiring: 'Retiring. Keep it running until it has left this page.',
  evacuating: 'Dead for too long, so it is being rebuilt onto the others.',
  evacuated: 'Rebuilt onto the others. Bring it back, or retire it.',
};

interface Props {
  readonly node: NodeHealth;
  /** Absent where no node can be retired. */
  readonly retire: (() => Promise<unknown>) | undefined;
}

export function NodePanel({ node, retire }: Props): VNode {
  const [isAsking, setIsAsking] = useState(false);
  const name = node.url.replace(/^https?:\/\/|\/$/g, '');
  return (
    <section class="panel stack" aria-label={`Node ${name}`}>
      <div>
        <div class="row apart">
          <h2>{name}</h2>
          <StateBadge state={node.state} />
        </div>
        {node.domain && <p class="muted small">In the failure domain {node.domain}</p>}
        {node.leaving && <p class="small">{LEAVING[node.leaving]}</p>}
        {node.problem && <p class="small bad">{node.problem}</p>}
      </div>
      {node.disks.length > 0 && (
        <ul class="ruled" aria-label="Disks">
          {node.disks.map((disk) => (
            <li key={disk.path}>
              <div class="disk">
                <h3>{disk.path}</h3>
                <StateBadge state={disk.state} />
              </div>
              {disk.problem && <p class="small bad">{disk.problem}</p>}
              <Capacity {...disk} />
            </li>
          ))}
        </ul>
      )}
      {retire && node.leaving !== 'retiring' && (
        <div class="row end">
          <button class="button" aria-label={`Retire ${name}`} onClick={() => setIsAsking(true)}>
            Retire
          </button>
        </div>
      )}
      {retire && isAsking && (
        <ConfirmDialog
          heading="Retire this node?"
          subject={node.url}
          deed="Retire"
          onConfirm={retire}
          onClose={() => setIsAsking(false)}
        >
          All that it holds moves to the other nodes, while viewers watch. It then leaves the array for good.
        </ConfirmDialog>
      )}
    </section>
  );
}
