import { crc32 } from 'node:zlib';
import type { Charter, RecordPlacement } from './charter.ts';

// Records are divided among partitions, and each partition is kept by a few nodes. All of this file is stored format:
// readers and nodes must work out the same places for ever.

export const PARTITIONS: readonly number[] = Array.from({ length: 64 }, (_, partition) => partition);

/**
 * How many segments of a key decide its partition. A top folder of the store stays together, so that listing it asks
 * few nodes. Those that grow with the library or the audience are divided.
 */
const DEPTHS = new Map([
  ['records', 2],
  ['objects', 2],
  ['records/titles', 3],
  ['objects/titles', 3],
  ['records/resume-points', 3],
  ['objects/viewings', 4],
]);

export function partitionOf(key: string): number {
  const segments = key.split('/');
  return crc32(segments.slice(0, depthOf(segments)).join('/')) % PARTITIONS.length;
}

/** Those that may hold a key with this prefix, which is empty or ends in a slash. */
export function partitionsUnder(prefix: string): readonly number[] {
  const segments = prefix.split('/').slice(0, -1);
  return segments.length >= depthOf(segments) ? [partitionOf(prefix)] : PARTITIONS;
}

function depthOf([space = '', folder = '']: readonly string[]): number {
  return DEPTHS.get(`${space}/${folder}`) ?? DEPTHS.get(space) ?? 1;
}

const tables = new WeakMap<RecordPlacement, (readonly string[])[]>();

/** By rendezvous hashing, so that a node that comes or goes takes or leaves only its share. No two are in one domain. */
export function keepersOf(placement: RecordPlacement, partition: number): readonly string[] {
  const table = tables.get(placement) ?? [];
  tables.set(placement, table);
  return (table[partition] ??= chooseKeepers(placement, partition));
}

/** Where the records are, and also where they were while they move. */
export function placementsOf({ records, former }: Charter): RecordPlacement[] {
  return former ? [former.records, records] : [records];
}

export function partitionsAt(charter: Charter, nodes: readonly string[]): Set<number> {
  const isKept = (partition: number): boolean =>
    placementsOf(charter).some((placement) => keepersOf(placement, partition).some((node) => nodes.includes(node)));
  return new Set(PARTITIONS.filter(isKept));
}

function chooseKeepers({ nodes, copies }: RecordPlacement, partition: number): string[] {
  const ranked = nodes.map((node) => ({ ...node, rank: mix(parseInt(node.id.slice(0, 8), 16) ^ mix(partition + 1)) }));
  const byDomain = new Map<string, string>();
  for (const { id, domain } of ranked.sort((a, b) => a.rank - b.rank)) {
    if (byDomain.size < copies && !byDomain.has(domain)) byDomain.set(domain, id);
  }
  return [...byDomain.values()].sort();
}

/** MurmurHash3's finalizer. */
function mix(value: number): number {
  const first = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return (second ^ (second >>> 16)) >>> 0;
}
