import { shapeOf, type StorageHealth } from '@spancast/contracts';
import { PROMISED_SHARE } from '@spancast/edge';
import type { EdgeAnnouncement } from './edge-registry.ts';

/** The storage bandwidth that the gate may promise. Infinite while nothing is known of it. */
export function usableBytesPerSecond(
  configuredBytesPerSecond: number | undefined,
  edges: readonly EdgeAnnouncement[],
  health: StorageHealth | undefined,
): number {
  const capacity = configuredBytesPerSecond ?? measuredCapacity(edges);
  return capacity * PROMISED_SHARE.new * shareAfterFaults(health, configuredBytesPerSecond === undefined);
}

/** What is left of an array's bandwidth once it has lost as many nodes as it has parity units. */
function shareAfterFaults(health: StorageHealth | undefined, isMeasured: boolean): number {
  if (!health?.raid) return 1;
  const { parityUnits } = shapeOf(health.raid);
  const all = health.nodes.length;
  const evacuated = health.nodes.filter(({ leaving }) => leaving === 'evacuated').length;
  const away = health.nodes.filter(({ state }) => state === 'down' || state === 'refused').length;
  // What is measured on a degraded array has the loss in it already, if only that of a disk.
  const lost = Math.max(away, evacuated + Number(health.state !== 'healthy'));
  const left = Math.max(1, all - evacuated - parityUnits);
  return Math.min(1, left / Math.max(1, isMeasured ? all - lost : all));
}

/** Every edge measures the same storage, which can give at least what it is giving them all now. */
function measuredCapacity(edges: readonly EdgeAnnouncement[]): number {
  const estimates = edges.flatMap((edge) => edge.capacityBytesPerSecond ?? []);
  const reading = edges.reduce((sum, edge) => sum + edge.storageReadBytesPerSecond, 0);
  return estimates.length === 0 ? Infinity : Math.max(reading, ...estimates);
}
