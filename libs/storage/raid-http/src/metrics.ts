import { DiskHealth, NodeHealth, StorageHealth } from '@spancast/contracts';
import type { ArrayTotal, RaidArray } from '@spancast/raid';
import { type Meter, observed } from '@spancast/telemetry';

const COUNTERS: Record<ArrayTotal, [name: string, description: string]> = {
  readBytes: ['read_bytes', 'Bytes read from storage nodes, with parity and checksums'],
  damagedChunks: ['damaged_chunks', 'Chunks that failed their checksum or could not be read'],
  reconstructedUnits: ['reconstructions', 'Reads answered from the rest of their parity group'],
  repairedUnits: ['repaired_units', 'Stripe units written again, on a read, a scrub or a rebuild'],
  repairedRecords: ['repaired_records', 'Copies of records brought up to date'],
  hedged: ['hedged_reads', 'Reads reconstructed because they were about to be late'],
  denied: ['denied_hedges', 'Late reads that were not reconstructed because the budget was spent'],
};

export function observeArray(meter: Meter, array: RaidArray): void {
  for (const [total, [name, description]] of Object.entries(COUNTERS)) {
    observed(meter, 'spancast_raid_').counter(name, description, () => array.totals[total as ArrayTotal]);
  }

  type Stateful = readonly { readonly state: string }[];
  const census = (name: string, description: string, states: string[], of: (health: StorageHealth) => Stateful): void =>
    meter.createObservableGauge(`spancast_raid_${name}`, { description }).addCallback((result) => {
      const parts = of(array.upkeep.lastHealth());
      for (const state of states) result.observe(parts.filter((part) => part.state === state).length, { state });
    });
  census('state', '1 for the state that the array is in', StorageHealth.shape.state.options, (health) => [health]);
  census('nodes', 'Storage nodes in each state', NodeHealth.shape.state.options, ({ nodes }) => nodes);
  census('disks', 'Disks in each state', DiskHealth.shape.state.options, ({ nodes }) => nodes.flatMap((n) => n.disks));
  census('leaving_nodes', 'Nodes that are being emptied', NodeHealth.shape.leaving.unwrap().options, ({ nodes }) =>
    nodes.flatMap(({ leaving }) => (leaving ? { state: leaving } : [])),
  );
  observed(meter, 'spancast_raid_').gauge(
    'format',
    "The array's format: 1 until its upgrade is finished",
    () => array.format,
  );
}
