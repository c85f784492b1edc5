import { RaidLevel } from '@spancast/contracts';
import { z } from 'zod';
import { Id } from './id.ts';

/** A node, and the name of its failure domain or else its own id. */
export const PlacedNode = z.object({ id: Id, domain: z.string().max(63) });
export type PlacedNode = z.infer<typeof PlacedNode>;

/** Which nodes keep the records. Each record is on `copies` of them, and a write needs `writes` of those. */
export const RecordPlacement = z.object({ nodes: z.array(PlacedNode), copies: z.int(), writes: z.int() });
export type RecordPlacement = z.infer<typeof RecordPlacement>;

/** A node leaves at the operator's word, for good, or because it is dead, until it returns. */
export const Departure = z.enum(['retiring', 'retired', 'evacuating', 'evacuated']);
export type Departure = z.infer<typeof Departure>;

/**
 * What all the users of an array must agree on. An array of format 1 has none. Each charter follows from the one before
 * by consensus, and a node serves records only to those who name its epoch.
 */
export const Charter = z.object({
  epoch: z.int().positive(),
  /** How many faults the records are meant to survive. */
  parity: z.int().positive(),
  records: RecordPlacement,
  /** While records move: where they were until that epoch. Every read and write then goes to both places. */
  former: z.object({ records: RecordPlacement, untilEpoch: z.int() }).nullable(),
  /** By node. */
  departures: z.record(Id, Departure),
  /** The level that `restripe` chose, for every process that was started with the other. */
  level: z.object({ chosen: RaidLevel, insteadOf: RaidLevel }).nullable(),
  /** Names a wish that all objects be of that level, and spread evenly. */
  restripe: Id.nullable(),
  /** Names a wish that no shard be left on a node that has gone. */
  sweep: Id.nullable(),
  /** The one run that may move shards. */
  mover: Id.nullable(),
});
export type Charter = z.infer<typeof Charter>;

/** With a fourth copy, a title that was uploaded while one node was away still plays when a second fails. */
const LEAST_COPIES = 4;

/** A write needs a majority of the copies, and more of them than may be lost. */
export function placeRecords(nodes: readonly PlacedNode[], parity: number): RecordPlacement {
  const copies = Math.min(Math.max(LEAST_COPIES, 2 * parity + 1), new Set(nodes.map(({ domain }) => domain)).size);
  const writes = Math.max(Math.floor(copies / 2) + 1, Math.min(copies, parity + 1));
  return { nodes: nodes.toSorted((a, b) => (a.id < b.id ? -1 : 1)), copies, writes };
}

/** It follows from the nodes alone, so processes that form an array together write the same one. */
export function firstCharter(nodes: readonly PlacedNode[]): Charter {
  const wishes = { departures: {}, level: null, restripe: null, sweep: null, mover: null };
  return { epoch: 1, parity: 1, records: placeRecords(nodes, 1), former: null, ...wishes };
}

export function hasGone(departure: Departure | undefined): boolean {
  return departure === 'retired' || departure === 'evacuated';
}

/** Or retired already. */
export function isRetiring(departure: Departure | undefined): boolean {
  return departure === 'retiring' || departure === 'retired';
}

/** The level of new objects, in a process that was started with `given`. */
export function levelInForce(charter: Charter | undefined, given: RaidLevel): RaidLevel {
  return charter?.level?.insteadOf === given ? charter.level.chosen : given;
}
