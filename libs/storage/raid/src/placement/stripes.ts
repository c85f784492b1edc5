import { domainsNeeded, type RaidLevel, Refusal, shapeOf } from '@spancast/contracts';
import type { Layout } from '../layout.ts';
import type { Members } from '../membership/members.ts';
import type { Manifest } from '../objects/striped-object.ts';
import { seatsOf } from '../roster.ts';
import { type Candidate, candidatesOf, countDomains, draw, drawSlots } from './candidates.ts';

/** A level that does not give its own width is as wide as the array, but no wider than this. */
const MAX_WIDTH = 16;

export type Code = Pick<Manifest, 'format' | 'level' | 'parity'>;

export function codeFor(level: RaidLevel): Code {
  const { parityUnits: parity } = shapeOf(level);
  return parity > 1 ? { format: 2, level: 6, parity } : { format: 1, level: level === 0 || level === 4 ? level : 5 };
}

/** How many nodes an object of this level is on, where there are so many domains to choose from. */
export function widthOf(level: RaidLevel, domains: number): number {
  const { dataUnits, parityUnits } = shapeOf(level);
  return Math.min(domains, dataUnits === undefined ? MAX_WIDTH : dataUnits + parityUnits);
}

export function domainsOf(members: Members, nodes: readonly string[]): number {
  return new Set(nodes.map((node) => members.domainOf(node))).size;
}

/** The nodes that are not on their way out, dead or not. */
export function stayingNodes(members: Members): string[] {
  return members.nodes.filter((node) => !members.departureOf(node));
}

/** `verb` says whether the array has these nodes or would have, which only format 2 can ask. Format 1 has no domains. */
export function checkLevel(members: Members, level: RaidLevel, nodes: readonly string[], verb = 'has'): void {
  const hasDomains = !!members.charter || verb !== 'has';
  const [domains, needed] = [hasDomains ? domainsOf(members, nodes) : nodes.length, domainsNeeded(level)];
  if (domains >= needed) return;
  const advice = nodes.length === 1 && verb === 'has' ? ' For one, use --raid 0.' : '';
  const what = domains < nodes.length ? 'failure domains' : 'storage nodes';
  throw new Refusal(
    'invalid',
    `RAID ${level} needs ${needed === 2 ? 'two' : needed} ${what} or more, and the array ${verb} ${domains}.${advice}`,
  );
}

/** RAID 4 keeps all parity on the last node of the list. */
export function drawStripe(candidates: readonly Candidate[], level: Layout['level'], width: number): Candidate[] {
  const last = level === 4 ? candidates.slice(-1) : [];
  return [
    ...draw(
      candidates,
      width - last.length,
      last.map(({ domain }) => domain),
    ),
    ...last,
  ];
}

/** The seats for a new object. While nodes are away its groups have fewer data units, so it has all its parity at once. */
export function chooseSeats(members: Members, level: RaidLevel): Manifest['nodes'] {
  const candidates = candidatesOf(members);
  const { parityUnits } = shapeOf(level);
  const width = members.charter ? widthOf(level, countDomains(candidates)) : candidates.length;
  const stripe = drawStripe(candidates, codeFor(level).level, width);
  const nodes = stripe.map(({ node }) => ({ node, slots: drawSlots(members, node) }));

  const staying = stayingNodes(members);
  const away = staying.filter((node) => members.usable(node).length === 0);
  const areAway = (): Refusal =>
    new Refusal('unavailable', `Nothing can be stored: ${away.length} of ${members.size} storage nodes are away.`);
  if (!members.charter) {
    if (away.length > 1) throw areAway();
    // With one of two nodes away, its half of the mirror is owed.
    const owed = members.size === 2 && nodes.length === parityUnits ? away : [];
    nodes.push(...owed.map((node) => ({ node, slots: seatsOf(members.roster, node).map(({ slot }) => slot) })));
  }
  if (nodes.length > parityUnits) return nodes;
  const present = staying.filter((node) => !away.includes(node));
  if (away.length > 0 && domainsOf(members, present) <= parityUnits) throw areAway();
  throw new Refusal('no-space', 'The storage nodes are full: free some space, or add disks.');
}
