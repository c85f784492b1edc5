import { sleep } from '@spancast/clock';
import { type RaidLevel, Refusal } from '@spancast/contracts';
import { firstCharter, hasGone, isRetiring } from '../charter.ts';
import { newId } from '../id.ts';
import { departedAt, knowsCharters } from '../membership/seating.ts';
import { checkLevel, stayingNodes } from '../placement/stripes.ts';
import { needsFormat2 } from '../records/charters.ts';
import { placementOfFormat1 } from '../records/quorums.ts';
import { nodesOf, urlOf } from '../roster.ts';
import { problemsOf } from '../upkeep/health.ts';
import type { ArrayInternals } from '../upkeep/parts.ts';
import { destinationOf, planEach, refusalFor } from './planning.ts';

// What an operator may ask of an array. Each is checked, and then written into the charter, where it outlasts any crash.

/** Release 0.1 reads the records every 5 s, so one that has been quiet for this long has stopped. */
const EARLIER_RELEASE_QUIET_MS = 15_000;

export async function wishUpgrade(parts: ArrayInternals): Promise<void> {
  const { members, records, charters } = parts;
  await members.refresh();
  if (members.charter) return;
  const [problem] = problemsOf(members, 0);
  if (problem) throw new Refusal('conflict', `The array must be whole before it is upgraded. ${problem}`);
  const old = members
    .located()
    .filter(({ status }) => !knowsCharters(status))
    .map(({ url }) => url);
  if (old.length > 0) throw new Refusal('conflict', `These storage nodes still run release 0.1: ${old.join(', ')}.`);
  checkLevel(members, parts.level(), members.nodes, 'would have');
  await awaitQuiet(parts);

  const nodes = members.nodes.map((id) => ({ id, domain: members.domainOf(id) }));
  const former = { records: placementOfFormat1(members.nodes), untilEpoch: 0 };
  // What only one of two nodes holds would otherwise be lost with it, which format 2 promises not to do.
  await records.synchronise();
  await charters.propose({ ...firstCharter(nodes), former });
}

/** A node that has just started cannot rule release 0.1 out yet, so it is given the time. */
async function awaitQuiet({ records, clock }: ArrayInternals): Promise<void> {
  const agoMs = await records.earlierReleaseAgoMs();
  if (agoMs >= EARLIER_RELEASE_QUIET_MS) return;
  await sleep(clock, EARLIER_RELEASE_QUIET_MS - agoMs + 100);
  if ((await records.earlierReleaseAgoMs()) >= EARLIER_RELEASE_QUIET_MS) return;
  throw new Refusal('conflict', 'A server of release 0.1 is still using the array: replace or stop it first.');
}

/** `given` is the level that this process was started with. */
export async function wishRestripe(parts: ArrayInternals, level: RaidLevel, given: RaidLevel): Promise<void> {
  const { members, charters } = parts;
  await members.refresh();
  if (!members.charter) throw needsFormat2('Restriping');
  checkLevel(members, level, stayingNodes(members));
  const plan = await planEach(parts, destinationOf(members), (planner, object) => planner.restripe(object, level));
  const refusal = refusalFor(plan, `restripe to RAID ${level}`);
  if (refusal) throw refusal;
  const restripe = newId();
  await charters.amend((charter) => {
    const held = charter.level?.chosen === level ? charter.level : undefined;
    // A process whose flag has been changed already must not take the level from those whose flag has not.
    const insteadOf = held && given === level ? held.insteadOf : given;
    const isUnderWay = charter.restripe !== null && held?.insteadOf === insteadOf;
    return isUnderWay ? {} : { restripe, level: { chosen: level, insteadOf } };
  });
}

export async function wishRetirement(parts: ArrayInternals, url: string): Promise<void> {
  const { members, charters } = parts;
  await members.refresh();
  if (!members.charter) throw needsFormat2('Retiring a node');
  const node = nodeAt(parts, url);
  const check = (): void => {
    const others = stayingNodes(members).filter((other) => other !== node);
    // Servers still count a node that was rebuilt onto the others, so they might not start without it.
    if (!isRetiring(members.departureOf(node))) checkLevel(members, parts.level(), others, 'would have');
  };
  check();
  if (!members.departureOf(node)) {
    const plan = await planEach(parts, destinationOf(members, [node]), (planner, object) => planner.evacuate(object));
    const refusal = refusalFor(plan, `retire ${url}`);
    if (refusal) throw refusal;
  }
  await charters.amend(({ departures }) => {
    // Again, since another node may have been retired meanwhile.
    check();
    return { departures: { ...departures, [node]: hasGone(departures[node]) ? 'retired' : 'retiring' } };
  });
}

function nodeAt({ members }: ArrayInternals, url: string): string {
  const { roster } = members;
  const peer = members.peers.find((each) => each.url === url);
  const unseen = nodesOf(roster).filter((node) => !members.peerOf(node) && urlOf(roster, node) === url);
  const node =
    (peer && (members.nodeOf(peer) ?? departedAt(roster, peer))) ??
    unseen.find((each) => !hasGone(members.departureOf(each))) ??
    unseen[0];
  if (node === undefined && peer)
    throw new Refusal(
      'not-found',
      `No node of the array has answered at ${url}. If none will, take it out of --storage.`,
    );
  if (node === undefined)
    throw new Refusal('not-found', `No node of the array is at ${url}; \`spancast status\` lists them.`);
  return node;
}
