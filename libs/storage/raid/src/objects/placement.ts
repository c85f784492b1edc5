import { type RaidLevel, Refusal } from '@spancast/contracts';
import type { Members } from '../membership/members.ts';
import { RESERVED_BYTES } from '../node-port.ts';
import { nodesOf, seatsOf } from '../roster.ts';
import type { Manifest } from './striped-object.ts';

/**
 * The seats for a new object: every disk that works and has room. While a node is away the stripe is narrower, so the
 * object has its parity at once. `turn` starts each object somewhere else, or small ones would share a few disks.
 */
export function chooseSeats(members: Members, level: RaidLevel, turn: number): Manifest['nodes'] {
  const working = members.usable();
  const roomy = working.filter(({ disk }) => (disk?.freeBytes ?? 0) > 2 * RESERVED_BYTES);
  const nodes = members.located().flatMap((peer) => {
    const seats = roomy.filter((holder) => holder.peer === peer).map((holder) => holder.seat);
    return seats[0] ? { node: seats[0].node, slots: seats.map((seat) => seat.slot) } : [];
  });

  const needed = level === 0 ? 1 : 2;
  const away = nodesOf(members.roster).filter((node) => !working.some(({ seat }) => seat.node === node));
  if (away.length > 1 || working.length === 0) {
    throw new Refusal(
      'unavailable',
      `Nothing can be stored: ${away.length} of ${members.size} storage nodes are away.`,
    );
  }
  // With one of two nodes away, its half of the mirror is owed.
  if (nodes.length === 1 && needed === 2 && members.size === 2) {
    nodes.push(...away.map((node) => ({ node, slots: seatsOf(members.roster, node).map((seat) => seat.slot) })));
  }
  if (nodes.length < needed)
    throw new Refusal('no-space', 'The storage nodes are full: free some space, or add disks.');

  const ordered = level === 4 ? [...rotate(nodes.slice(0, -1), turn), ...nodes.slice(-1)] : rotate(nodes, turn);
  return ordered.map(({ node, slots }) => ({ node, slots: rotate(slots, Math.floor(turn / nodes.length)) }));
}

function rotate<Item>(items: readonly Item[], turn: number): Item[] {
  const start = turn % items.length;
  return [...items.slice(start), ...items.slice(0, start)];
}
