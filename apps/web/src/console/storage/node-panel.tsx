import type { NodeHealth } from '@spancast/contracts';
import type { VNode } from 'preact';
import { Capacity } from './capacity.tsx';
import { StateBadge } from './state-badge.tsx';

export function NodePanel({ node }: { readonly node: NodeHealth }): VNode {
  const name = node.url.replace(/^https?:\/\/|\/$/g, '');
  return (
    <section class="panel stack" aria-label={`Node ${name}`}>
      <div>
        <div class="row apart">
          <h2>{name}</h2>
          <StateBadge state={node.state} />
        </div>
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
    </section>
  );
}
