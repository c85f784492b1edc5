import type { StripedObject } from '../objects/striped-object.ts';
import { bytesByNode, type Destination, type Shift } from './plan.ts';

/** No more is moved once every node is this close to the mean. */
const TOLERANCE = 0.05;

interface Load {
  readonly node: string;
  readonly domain: string;
  /** What it holds and has free. Whatever else is on its disks is no part of it. */
  capacityBytes: number;
  bytes: number;
  /** What it had at the start and still has, the largest first. */
  readonly shares: { readonly object: StripedObject; readonly bytes: number }[];
}

const fillOf = ({ bytes, capacityBytes }: Load, addedBytes = 0): number => (bytes + addedBytes) / capacityBytes;

/**
 * Evens out how full the nodes are, by moving shards from the fullest to the emptiest. So a new node gets its share from
 * all the others, and nothing else moves. RAID 4's parity stays where it is.
 */
export function planBalance(objects: readonly StripedObject[], to: Destination): Shift[] {
  const loads = new Map<string, Load>(
    to.candidates.map(({ node, domain, freeBytes }) => [
      node,
      { node, domain, capacityBytes: freeBytes, bytes: 0, shares: [] },
    ]),
  );
  for (const object of objects) {
    const pinned = object.layout.level === 4 ? object.manifest.nodes.at(-1)?.node : undefined;
    for (const [node, bytes] of bytesByNode(object)) {
      const load = loads.get(node);
      if (!load) continue;
      load.bytes += bytes;
      load.capacityBytes += bytes;
      if (node !== pinned) load.shares.push({ object, bytes });
    }
  }
  const ranked = [...loads.values()];
  for (const { shares } of ranked) shares.sort((a, b) => b.bytes - a.bytes);
  const total = (field: 'bytes' | 'capacityBytes'): number => ranked.reduce((sum, load) => sum + load[field], 0);
  const mean = total('bytes') / total('capacityBytes');

  const shifts = new Map<StripedObject, Map<string, string>>();
  const shift = (from: Load, onto: Load): boolean => {
    const at = from.shares.findIndex(({ object, bytes }) => {
      // Past the point where the two are level, it would only have to move back.
      if (fillOf(onto, bytes) > fillOf(from, -bytes)) return false;
      const targets = shifts.get(object);
      const nodes = [...bytesByNode(object).keys()];
      const others = nodes.filter((node) => node !== from.node).map((node) => targets?.get(node) ?? node);
      return !nodes.includes(onto.node) && others.every((node) => to.domainOf(node) !== onto.domain);
    });
    const [share] = at === -1 ? [] : from.shares.splice(at, 1);
    if (!share) return false;
    shifts.set(share.object, (shifts.get(share.object) ?? new Map<string, string>()).set(from.node, onto.node));
    from.bytes -= share.bytes;
    onto.bytes += share.bytes;
    return true;
  };

  // A node that can give to none, or take from none, is set aside.
  while (ranked.sort((a, b) => fillOf(a) - fillOf(b)).length > 1) {
    const [emptiest, fullest] = [ranked[0] as Load, ranked.at(-1) as Load];
    if (fillOf(emptiest) < mean * (1 - TOLERANCE)) {
      if (!ranked.findLast((from) => shift(from, emptiest))) ranked.shift();
    } else if (fillOf(fullest) > mean * (1 + TOLERANCE)) {
      if (!ranked.find((onto) => shift(fullest, onto))) ranked.pop();
    } else break;
  }
  return [...shifts].map(([object, targets]) => ({ object, targets }));
}
