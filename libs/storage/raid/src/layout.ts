// Where each stripe unit lies, after Nakamura, Minemura, Yamaguchi, Shimizu, Watanabe and Mizuno, "Distributed RAID
// Style Video Server (2)".
//
// A group has one unit on each of S nodes, so a whole node may fail. Consecutive units go to consecutive nodes. RAID 4
// keeps parity on the last node. RAID 5 moves it to the next node after D groups, so that it visits every disk.
// Level 6 has M parity units, and after D groups moves the whole group back by one node, to the same end.
//
// The paper puts group g on disk g mod D of every node, which leaves all of a failed disk's load to the same S − 1
// partners. Here node s turns its disks by s places after each DS groups, so that the other disks share that load.

/** Those with at most one parity unit, which is an XOR. */
export const RAID_LEVELS = [0, 4, 5] as const;
export type RaidLevel = (typeof RAID_LEVELS)[number];

export interface Layout {
  /** 6 stands for any Reed-Solomon code. */
  readonly level: 0 | 4 | 5 | 6;
  /** How many parity units a group of level 6 has. */
  readonly parity?: number | undefined;
  /** How many disks each node has. */
  readonly disks: readonly number[];
}

export interface UnitPlace {
  readonly group: number;
  readonly node: number;
  readonly disk: number;
  /** How many of the object's units come before this one on its disk. */
  readonly row: number;
}

export function parityUnitsPerGroup({ level, parity = 2 }: Pick<Layout, 'level' | 'parity'>): number {
  return level === 6 ? parity : Math.min(level, 1);
}

export function dataUnitsPerGroup(layout: Layout): number {
  return layout.disks.length - parityUnitsPerGroup(layout);
}

/** The node of a group's first parity unit. */
export function parityNode(layout: Layout, group: number): number | undefined {
  const { level, disks } = layout;
  if (level === 0) return undefined;
  const first = dataUnitsPerGroup(layout);
  return level === 4 ? first : (first + disks.length - shiftOf(layout, group)) % disks.length;
}

/** By how many nodes a group's parity has moved back. */
function shiftOf({ disks }: Layout, group: number): number {
  return Math.floor(group / Math.max(...disks)) % disks.length;
}

/** The unit, of data or parity, that a node holds for a group. */
function placeOn({ disks }: Layout, group: number, node: number): UnitPlace {
  const count = disks[node];
  if (count === undefined) throw new RangeError(`A layout of ${disks.length} nodes has no node ${node}`);
  const turns = Math.floor(group / (count * disks.length));
  return { group, node, disk: (group + node * turns) % count, row: Math.floor(group / count) };
}

/** Where an object's nth unit of data lies. */
export function placeOfUnit(layout: Layout, unit: number): UnitPlace {
  const width = dataUnitsPerGroup(layout);
  const [group, position] = [Math.floor(unit / width), unit % width];
  const nodes = layout.disks.length;
  if (layout.level === 6) return placeOn(layout, group, (position + nodes - shiftOf(layout, group)) % nodes);
  return placeOn(layout, group, position < (parityNode(layout, group) ?? width) ? position : position + 1);
}

/** A unit's position in its group's code: the data in order, then the parity. */
export function positionAt(layout: Layout, { group, node }: UnitPlace): number {
  if (layout.level === 6) return (node + shiftOf(layout, group)) % layout.disks.length;
  const parity = parityNode(layout, group) ?? Infinity;
  if (node === parity) return dataUnitsPerGroup(layout);
  return node < parity ? node : node - 1;
}

/** Which of the object's units of data lies at a place; undefined for parity. */
export function unitAt(layout: Layout, place: UnitPlace): number | undefined {
  const [width, position] = [dataUnitsPerGroup(layout), positionAt(layout, place)];
  return position < width ? place.group * width + position : undefined;
}

/** Every unit of a group, by node. */
export function placesOfGroup(layout: Layout, group: number): UnitPlace[] {
  return layout.disks.map((_, node) => placeOn(layout, group, node));
}
