import type { Members } from '../membership/members.ts';
import { RESERVED_BYTES } from '../node-port.ts';

/** The shortlist from which the emptiest nodes are taken is this many times as long as a group. */
const CHOICES = 3;
/** A disk with this share of the room of its node's roomiest takes part in every object there. */
const ROOMY_SHARE = 0.9;

/** A node that can take shards. */
export interface Candidate {
  readonly node: string;
  readonly domain: string;
  /** Above the reserve. */
  readonly totalBytes: number;
  /** Likewise. A plan counts it down. */
  freeBytes: number;
}

type Space = Pick<Candidate, 'totalBytes' | 'freeBytes'>;

/** In the order of the list. */
export function candidatesOf(members: Members): Candidate[] {
  return members.located().flatMap((peer) => {
    const node = members.nodeOf(peer) ?? '';
    const disks = roomyDisks(members, node);
    if (disks.length === 0 || members.departureOf(node)) return [];
    const sum = (field: 'totalBytes' | 'freeBytes'): number => disks.reduce((bytes, disk) => bytes + disk[field], 0);
    const domain = members.charter ? members.domainOf(node) : node;
    return { node, domain, totalBytes: sum('totalBytes'), freeBytes: sum('freeBytes') };
  });
}

/**
 * Up to `count` nodes, each of a domain of its own and of none that is `taken`. They are drawn by their free space, and
 * the emptiest of the first few are kept. Chance alone would leave some nodes a fifth fuller than others, and the emptiest
 * of all would get every new title, and so every new title's viewers.
 */
export function draw(candidates: readonly Candidate[], count: number, taken: Iterable<string> = []): Candidate[] {
  const domains = new Set(taken);
  const tickets = candidates
    .filter(({ domain }) => !domains.has(domain))
    .map((candidate) => ({ candidate, turn: -Math.log(1 - Math.random()) / candidate.freeBytes }));
  const drawn = tickets.sort((a, b) => a.turn - b.turn).map(({ candidate }) => candidate);
  const shortlist = drawn.splice(0, CHOICES * count).sort(emptiestFirst);
  const chosen: Candidate[] = [];
  for (const candidate of [...shortlist, ...drawn]) {
    if (chosen.length === count) break;
    if (!domains.has(candidate.domain)) chosen.push(candidate);
    domains.add(candidate.domain);
  }
  return shuffled(chosen);
}

/** Which of a node's disks an object uses, in turn. One with less room is left out in proportion, unless it is the least full. */
export function drawSlots(members: Members, node: string): number[] {
  const disks = roomyDisks(members, node);
  const enoughBytes = ROOMY_SHARE * Math.max(...disks.map(({ freeBytes }) => freeBytes));
  const [leastFull] = disks.toSorted(emptiestFirst);
  const drawn = disks.filter((disk) => disk === leastFull || Math.random() * enoughBytes < disk.freeBytes);
  return shuffled(drawn.map(({ slot }) => slot));
}

export function countDomains(nodes: readonly { readonly domain: string }[]): number {
  return new Set(nodes.map(({ domain }) => domain)).size;
}

function emptiestFirst(a: Space, b: Space): number {
  return b.freeBytes / b.totalBytes - a.freeBytes / a.totalBytes;
}

function roomyDisks(members: Members, node: string): (Space & { slot: number })[] {
  return members.usable(node).flatMap(({ seat, disk }) => {
    const totalBytes = (disk?.totalBytes ?? 0) - 2 * RESERVED_BYTES;
    const freeBytes = (disk?.freeBytes ?? 0) - 2 * RESERVED_BYTES;
    return freeBytes > 0 ? { slot: seat.slot, totalBytes, freeBytes } : [];
  });
}

/** Or every small object would begin on the same disk. */
function shuffled<Item>(items: readonly Item[]): Item[] {
  const ranked = items.map((item) => ({ item, rank: Math.random() }));
  return ranked.sort((a, b) => a.rank - b.rank).map(({ item }) => item);
}
