import type { StorageHealth, StorageReport } from '@spancast/contracts';
import type { VNode } from 'preact';
import type { AdminApi } from '../../api/admin.ts';
import { retire } from '../../api/array.ts';
import { counted } from '../../ui/wording.ts';
import { Capacity } from './capacity.tsx';
import { DamagePanel } from './damage-panel.tsx';
import { MaintenancePanel } from './maintenance-panel.tsx';
import { MigrationPanel } from './migration-panel.tsx';
import { MovePanel } from './move-panel.tsx';
import { NodePanel } from './node-panel.tsx';
import { StateBadge } from './state-badge.tsx';
import './storage.css';

const MEANINGS: Record<StorageHealth['state'], string> = {
  healthy: 'No fault is known.',
  degraded: 'Every title still plays, but another fault may be one too many.',
  failed: 'Some titles cannot be read.',
};

interface Props {
  readonly api: AdminApi;
  readonly health: StorageReport;
}

export function StorageView({ api, health }: Props): VNode {
  const canRetire = health.format !== 1 && health.nodes.length > 1;
  return (
    <>
      <section class="panel stack" aria-labelledby="store">
        <div>
          <div class="row">
            <h2 id="store">{nameOf(health)}</h2>
            <StateBadge state={health.state} />
          </div>
          <p class="muted">
            {health.problem} {MEANINGS[health.state]}
          </p>
        </div>
        <Capacity {...health} />
        {health.retired?.length ? (
          <p class="muted small">Retired, and safe to switch off: {health.retired.join(', ')}</p>
        ) : null}
      </section>
      <MigrationPanel api={api} />
      {health.damage.length > 0 && <DamagePanel damage={health.damage} />}
      {health.nodes.length > 0 && (
        <div class="tiles">
          {health.nodes.map((node) => (
            <NodePanel key={node.url} node={node} retire={canRetire ? () => retire(api, node.url) : undefined} />
          ))}
        </div>
      )}
      <div class="tiles">
        <MaintenancePanel api={api} job="scrub" />
        {health.kind === 'array' && <MaintenancePanel api={api} job="rebuild" />}
      </div>
      {health.kind === 'array' && <MovePanel api={api} health={health} />}
    </>
  );
}

function nameOf({ kind, raid, nodes }: StorageHealth): string {
  if (kind !== 'array') return kind === 's3' ? 'S3 bucket' : 'Local folder';
  const domains = new Set(nodes.map(({ domain, url }) => domain ?? url)).size;
  const within = domains < nodes.length ? ` in ${counted(domains, 'failure domain')}` : '';
  return `RAID ${raid ?? ''} over ${counted(nodes.length, 'node')}${within}`;
}
