import { messageOf } from '@spancast/contracts';
import pMap from 'p-map';
import type { Members } from '../membership/members.ts';
import { PARTITIONS } from '../partitions.ts';
import { groupsOf, nodesIn } from '../records/quorums.ts';
import { RETURN_WINDOW_MS, seatsOf } from '../roster.ts';
import type { UpkeepParts } from './parts.ts';

/** Records that the same nodes should hold, and the digest that each of them last gave, if it is up. */
export interface RecordCopies {
  readonly partitions: readonly number[];
  readonly nodes: readonly string[];
  readonly digests: readonly string[];
}

export function recordCopies(members: Members): RecordCopies[] {
  return groupsOf(members.roster, PARTITIONS).map((group) => {
    const [{ partitions }, nodes] = [group, nodesIn(group)];
    const digests = nodes.flatMap((node) => {
      const peer = members.peerOf(node);
      const { records, digests = [] } = (peer?.isUp && members.statusAt(peer)) || {};
      if (!records) return [];
      return members.charter ? partitions.map((partition) => digests[partition]).join() : `${records.digest}`;
    });
    return { partitions, nodes, digests };
  });
}

export function differ({ digests }: RecordCopies): boolean {
  return new Set(digests).size > 1;
}

/** Has each node read its records back. Deletions that no disk can have missed, or come back without, are forgotten. */
export async function scrubRecords({ members, clock, report }: UpkeepParts): Promise<void> {
  await members.refresh();
  const { roster, epoch: charter } = members;
  const cutoffWallMs = Math.floor(clock.wallMs()) - RETURN_WINDOW_MS;
  const isSettled = (node: string): boolean =>
    members.isSound(node) &&
    !!members.replicaAt(members.peerOf(node))?.complete &&
    seatsOf(roster, node).every((seat) => seat.sinceWallMs < cutoffWallMs);
  const settled = recordCopies(members).filter((copies) => !differ(copies) && copies.nodes.every(isSettled));
  const partitions = settled.flatMap((copies) => copies.partitions);
  const request = {
    array: roster.array,
    charter,
    partitions,
    forgetBeforeVersion: partitions.length > 0 ? cutoffWallMs : 0,
  };
  const peers = members.located().filter((peer) => peer.isUp);
  await pMap(peers, async (peer) => {
    try {
      const { repaired } = await peer.call('scrubRecords', request).catch(async (error: unknown) => {
        await members.exchangeRosters(peer);
        if (members.epoch === charter) throw error;
        return peer.call('scrubRecords', { array: roster.array, charter: members.epoch, forgetBeforeVersion: 0 });
      });
      report.repairedRecords += repaired;
    } catch (error) {
      report.addProblem(`The records at ${peer.url} could not be checked. ${messageOf(error)}`);
    }
  });
}
