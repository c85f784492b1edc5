import type { DiskHealth, NodeHealth, StorageHealth } from '@spancast/contracts';
import type { VNode } from 'preact';

type State = (StorageHealth | NodeHealth | DiskHealth)['state'];

const LOOKS: Record<State, [name: string, tone: string]> = {
  healthy: ['Healthy', 'good'],
  up: ['Up', 'good'],
  degraded: ['Degraded', 'warning'],
  rebuilding: ['Rebuilding', 'warning'],
  failed: ['Failed', 'bad'],
  down: ['Down', 'bad'],
  refused: ['Refused', 'bad'],
};

export function StateBadge({ state }: { readonly state: State }): VNode {
  const [name, tone] = LOOKS[state];
  return <span class={`badge ${tone}`}>{name}</span>;
}
