import { shapeOf } from '@spancast/contracts';
import { identify } from '../membership/seating.ts';
import { domainsOf, stayingNodes } from '../placement/stripes.ts';
import type { ArrayInternals } from '../upkeep/parts.ts';

/** Which nodes have been dead too long to wait for, by this process's own watch, and which of those have returned. */
export class DeadNodes {
  private deadSinceMs = new Map<string, number>();

  constructor(
    private readonly parts: ArrayInternals,
    /** 0 for ever. */
    private readonly patienceMs: number,
  ) {}

  overdue(): string[] {
    const { members, clock } = this.parts;
    const staying = stayingNodes(members);
    const dead = staying.filter((node) => members.usable(node).length === 0);
    const nowMs = clock.nowMs();
    this.deadSinceMs = new Map(dead.map((node) => [node, this.deadSinceMs.get(node) ?? nowMs]));
    const { parityUnits } = shapeOf(this.parts.level());
    const live = staying.filter((node) => !this.deadSinceMs.has(node));
    // With half of them silent, the fault is likelier to be in the network, or here.
    const canRebuild = parityUnits > 0 && live.length > dead.length && domainsOf(members, live) > parityUnits;
    if (!members.charter || this.patienceMs === 0 || !canRebuild) return [];
    const overdue = [...this.deadSinceMs].flatMap(([node, sinceMs]) =>
      nowMs - sinceMs >= this.patienceMs ? node : [],
    );
    // One that is missing from this process's list has not been asked, and may be well.
    const unlisted = members.unlisted();
    return overdue.filter((node) => !unlisted.includes(node));
  }

  returned(): string[] {
    const { members } = this.parts;
    const departures = Object.entries(members.charter?.departures ?? {});
    const absent = departures.flatMap(([node, way]) => (way === 'evacuating' || way === 'evacuated' ? node : []));
    if (absent.length === 0) return [];
    const present = new Set(members.peers.map((peer) => peer.isUp && identify(members.roster, peer.status)));
    return absent.filter((node) => present.has(node));
  }
}
