import { isDeepStrictEqual } from 'node:util';
import { Refusal, shapeOf } from '@spancast/contracts';
import { type Charter, placeRecords, type RecordPlacement } from '../charter.ts';
import { PARTITIONS } from '../partitions.ts';
import { stayingNodes } from '../placement/stripes.ts';
import { quorumIn } from '../records/quorums.ts';
import { sameRoster } from '../roster.ts';
import type { ArrayInternals } from '../upkeep/parts.ts';

// Records move in three steps, none of which stops a reader or a writer. A charter names both the old place and the
// new, and from then on everything is read from and written to both. Every record is then read, which writes it to the
// new. A last charter names the new place alone, and the nodes drop what is no longer theirs.

/** Where the records belong, if that is not where they are. */
export function dueRecordPlacement(parts: ArrayInternals): Pick<Charter, 'records' | 'parity'> | undefined {
  const { members } = parts;
  const { charter } = members;
  if (!charter) return undefined;
  const keepers = new Set(charter.records.nodes.map(({ id }) => id));
  // One that kept records before must have dropped them first: it may have missed deletions that are forgotten by now.
  const isReady = (node: string): boolean => {
    const { roster, records } = members.statusAt(members.peerOf(node)) ?? {};
    return members.isSound(node) && !!records?.complete && sameRoster(roster, members.roster);
  };
  const nodes = stayingNodes(members).filter((node) => keepers.has(node) || isReady(node));
  const { parityUnits } = shapeOf(parts.level());
  // It rises only together with the copies, since readers go by it to tell whether they can have a majority.
  const wished = charter.restripe && charter.level ? shapeOf(charter.level.chosen).parityUnits : 0;
  const parity = Math.max(charter.parity, parityUnits, wished);
  const records = placeRecords(
    nodes.map((id) => ({ id, domain: members.domainOf(id) })),
    parity,
  );
  const isThere = parity === charter.parity && isDeepStrictEqual(records, charter.records);
  // As when every node is restarted with one --failure-domain: the records would survive less than the objects do.
  const areTooFew = records.copies <= parityUnits;
  return isThere || areTooFew ? undefined : { records, parity };
}

/** Any number of processes may do this at once, and any may finish what another began. */
export async function moveRecords(parts: ArrayInternals, signal?: AbortSignal): Promise<void> {
  const { members, records, charters } = parts;
  while (members.charter?.former ?? dueRecordPlacement(parts)) {
    const { former } = await charters.amend((charter) => {
      const due = charter.former ? undefined : dueRecordPlacement(parts);
      if (due) checkUp(parts, due.records);
      return due ? { ...due, former: { records: charter.records, untilEpoch: charter.epoch } } : {};
    });
    if (!former) return;
    const pages = records.list('', { needs: 'majority' });
    while (!(await pages.next()).done) signal?.throwIfAborted();
    await charters.amend((charter) => (charter.former?.untilEpoch === former.untilEpoch ? { former: null } : {}));
  }
}

/** Or the records could be neither read nor written until more nodes came back. */
function checkUp({ members }: ArrayInternals, placement: RecordPlacement): void {
  for (const { nodes, writes } of PARTITIONS.map((partition) => quorumIn(placement, partition))) {
    const ready = nodes.filter((node) => members.isSound(node) && members.replicaAt(members.peerOf(node))?.complete);
    if (ready.length < writes)
      throw new Refusal('unavailable', 'Too few storage nodes are up and whole to take the records.');
  }
}
