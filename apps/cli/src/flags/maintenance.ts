import type { Option } from 'commander';
import { flag, integerBetween } from './flag.ts';

const DAY_SECONDS = 24 * 3600;

export interface MaintenanceFlags {
  /** Seconds; 0 for never. */
  readonly scrubInterval: number;
  /** Seconds; 0 for never. */
  readonly rebuildAfter: number;
}

export function maintenanceFlags(): Option[] {
  const description = 'time between checks of everything stored; 0 for never';
  const patience = 'how long a storage node may be dead before it is rebuilt onto the others; 0 for never';
  return [
    flag('--scrub-interval <seconds>', description, integerBetween(0, 3650 * DAY_SECONDS), `${14 * DAY_SECONDS}`),
    flag('--rebuild-after <seconds>', patience, integerBetween(0, 3650 * DAY_SECONDS), '3600'),
  ];
}
