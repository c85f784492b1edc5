import { type RaidLevel, shapeOf } from '@spancast/contracts';
import { parityUnitsPerGroup } from '../layout.ts';
import type { StripedObject } from '../objects/striped-object.ts';
import { type Candidate, countDomains, draw } from '../placement/candidates.ts';
import { type Code, codeFor, drawStripe, widthOf } from '../placement/stripes.ts';

/** Some of an object's shards go to other nodes, each in the place of the one that it is keyed by. The rest stay. */
export interface Shift {
  readonly object: StripedObject;
  readonly targets: ReadonlyMap<string, string>;
}

/** An object is striped anew. */
export interface Rewrite {
  readonly object: StripedObject;
  readonly code: Code;
  readonly nodes: readonly string[];
}

export type Move = Shift | Rewrite;

/** No node will do, because the others are too few, or are down, or are full. */
export interface Obstacle {
  readonly object: StripedObject;
  readonly lacks: 'nodes' | 'room';
}

/** The array as it is to be. */
export interface Destination {
  readonly candidates: readonly Candidate[];
  /** Of the nodes that stay, whether or not they can take shards now. */
  readonly domains: number;
  /** Of those that are up. */
  readonly liveDomains: number;
  isLeaving(node: string): boolean;
  domainOf(node: string): string;
}

/** What each node holds of an object. A small object leaves some of its nodes empty. */
export function bytesByNode(object: StripedObject): Map<string, number> {
  const bytes = new Map<string, number>();
  for (const { seat, sizeBytes } of object.shards()) bytes.set(seat.node, (bytes.get(seat.node) ?? 0) + sizeBytes);
  return bytes;
}

/** Chooses where objects go, one after another, counting the room that each takes and frees. */
export class Planner {
  private readonly candidates: ReadonlyMap<string, Candidate>;

  constructor(private readonly to: Destination) {
    this.candidates = new Map(to.candidates.map((candidate) => [candidate.node, { ...candidate }]));
  }

  /** Takes an object off the nodes that leave. Where too few would be left for it, it keeps its parity and is narrowed. */
  evacuate(object: StripedObject): Move | Obstacle | undefined {
    const held = bytesByNode(object);
    const leaving = [...held.keys()].filter((node) => this.to.isLeaving(node));
    if (leaving.length === 0) return undefined;
    const { format, level, parity } = object.manifest;
    if (held.size <= this.to.domains) return this.shift(object, leaving);
    return this.rewrite(object, { format, level, ...(parity && { parity }) }, this.to.domains);
  }

  /** Gives an object the level's shape, and each of its nodes a domain of its own. */
  restripe(object: StripedObject, level: RaidLevel): Move | Obstacle | undefined {
    const [code, width] = [codeFor(level), widthOf(level, this.to.domains)];
    const { layout } = object;
    const isSameCode = layout.level === code.level && parityUnitsPerGroup(layout) === shapeOf(level).parityUnits;
    if (!isSameCode || layout.disks.length !== width) return this.rewrite(object, code, width);
    const nodes = [...bytesByNode(object).keys()];
    const domains = nodes.map((node) => this.to.domainOf(node));
    const crowded = nodes.filter((node, at) => domains.indexOf(this.to.domainOf(node)) < at);
    return crowded.length > 0 ? this.shift(object, crowded) : undefined;
  }

  private shift(object: StripedObject, from: readonly string[]): Shift | Obstacle {
    const held = bytesByNode(object);
    const taken = [...held.keys()].filter((node) => !from.includes(node)).map((node) => this.to.domainOf(node));
    const roomy = this.withRoomFor(Math.max(...held.values())).filter(({ node }) => !held.has(node));
    const chosen = draw(roomy, from.length, taken);
    if (chosen.length < from.length) return this.obstacle(object, held.size);
    const targets = new Map(chosen.map(({ node }, at) => [from[at] ?? '', node]));
    for (const [source, target] of targets) {
      this.count(target, held.get(source) ?? 0);
      this.count(source, -(held.get(source) ?? 0));
    }
    return { object, targets };
  }

  private rewrite(object: StripedObject, code: Code, width: number): Rewrite | Obstacle {
    const dataUnits = width - parityUnitsPerGroup(code);
    if (dataUnits < 1) return { object, lacks: 'nodes' };
    const shareBytes = Math.ceil(object.manifest.sizeBytes / dataUnits);
    const roomy = this.withRoomFor(shareBytes);
    if (countDomains(roomy) < width) return this.obstacle(object, width);
    const nodes = drawStripe(roomy, code.level, width).map(({ node }) => node);
    for (const node of nodes) this.count(node, shareBytes);
    for (const [node, bytes] of bytesByNode(object)) this.count(node, -bytes);
    return { object, code, nodes };
  }

  private obstacle(object: StripedObject, width: number): Obstacle {
    return { object, lacks: this.to.liveDomains < width ? 'nodes' : 'room' };
  }

  private withRoomFor(bytes: number): Candidate[] {
    return [...this.candidates.values()].filter(({ freeBytes }) => freeBytes > bytes);
  }

  private count(node: string, takenBytes: number): void {
    const candidate = this.candidates.get(node);
    if (candidate) candidate.freeBytes -= takenBytes;
  }
}
