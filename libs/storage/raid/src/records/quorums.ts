import type { RecordPlacement } from '../charter.ts';
import { keepersOf, placementsOf } from '../partitions.ts';
import { epochOf, nodesOf, type Roster } from '../roster.ts';

/** The nodes that keep a record, and how many of them a write and a read need. */
export interface Quorum {
  readonly nodes: readonly string[];
  readonly writes: number;
  /** Enough to include one that took any write. */
  readonly reads: number;
}

/** Partitions that the same nodes keep, under one charter. While records move there are two quorums to satisfy. */
export interface RecordGroup {
  readonly epoch: number;
  readonly partitions: readonly number[];
  readonly quorums: readonly Quorum[];
}

/** In format 1 every node keeps every record. Of two nodes, either alone must be believed. */
export function quorumOfFormat1(nodes: readonly string[]): Quorum {
  return { nodes, writes: Math.max(1, nodes.length - 1), reads: nodes.length > 2 ? 2 : 1 };
}

/** The same, as a place for records to move from. */
export function placementOfFormat1(nodes: readonly string[]): RecordPlacement {
  return {
    nodes: nodes.map((id) => ({ id, domain: id })),
    copies: nodes.length,
    writes: quorumOfFormat1(nodes).writes,
  };
}

export function quorumIn(placement: RecordPlacement, partition: number): Quorum {
  const { copies, writes } = placement;
  return { nodes: keepersOf(placement, partition), writes, reads: copies - writes + 1 };
}

export function groupsOf(roster: Roster, partitions: readonly number[]): RecordGroup[] {
  const [{ charter }, epoch] = [roster, epochOf(roster)];
  if (!charter) return [{ epoch, partitions, quorums: [quorumOfFormat1(nodesOf(roster))] }];
  const groups = new Map<string, RecordGroup>();
  for (const partition of partitions) {
    const quorums = placementsOf(charter).map((placement) => quorumIn(placement, partition));
    const name = quorums.map(({ nodes }) => nodes.join()).join(' ');
    groups.set(name, { epoch, partitions: [...(groups.get(name)?.partitions ?? []), partition], quorums });
  }
  return [...groups.values()];
}

export function nodesIn({ quorums }: RecordGroup): string[] {
  return [...new Set(quorums.flatMap(({ nodes }) => nodes))];
}
