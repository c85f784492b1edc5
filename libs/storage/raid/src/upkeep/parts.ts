import type { Clock } from '@spancast/clock';
import type { RaidLevel } from '@spancast/contracts';
import type { Members } from '../membership/members.ts';
import type { Manifests } from '../objects/manifests.ts';
import type { Units } from '../objects/units.ts';
import type { Charters } from '../records/charters.ts';
import type { Records } from '../records/records.ts';
import type { UpkeepReport } from './report.ts';

const LANES = { least: 2, most: 32, nodesEach: 8 };

/** What looks after an array works with. */
export interface ArrayInternals {
  readonly members: Members;
  readonly records: Records;
  readonly charters: Charters;
  readonly manifests: Manifests;
  readonly units: Units;
  readonly clock: Clock;
  /** Of new objects. */
  level(): RaidLevel;
}

/** And one run of a scrub, a rebuild or a move. */
export interface UpkeepParts extends ArrayInternals {
  readonly report: UpkeepReport;
  readonly signal: AbortSignal;
}

/** How many shards or objects are written at once. Each busies about a group's worth of nodes. */
export function lanesFor({ size }: Members): number {
  return Math.min(LANES.most, Math.max(LANES.least, Math.ceil(size / LANES.nodesEach)));
}
