import { hash } from 'node:crypto';
import { z } from 'zod';
import { Charter, hasGone } from './charter.ts';
import { Id } from './id.ts';

export const MAX_NODES = 1024;
export const MAX_NODES_IN_FORMAT_1 = 64;
export const MAX_DISKS_PER_NODE = 64;

/**
 * How long a replaced disk may still come back and take its seat again. Deleted records are remembered for as long,
 * so that it cannot bring them back with it.
 */
export const RETURN_WINDOW_MS = 30 * 24 * 3_600_000;

/** A place for one disk. Objects name seats, so a disk that takes over a seat takes over its units. */
export const Seat = z.object({
  node: Id,
  slot: z.int().nonnegative(),
  disk: Id,
  /** The last disk before this one that held all of the seat's units. */
  former: Id.nullable(),
  /** Rises each time the seat changes hands. */
  generation: z.int().nonnegative(),
  /** When and where the disk was seated. */
  sinceWallMs: z.number(),
  url: z.string().max(2048),
  rebuilding: z.boolean(),
});
export type Seat = z.infer<typeof Seat>;

/** Who belongs to an array. Every disk keeps a copy, and copies merge in any order to the same result. */
export const Roster = z.object({
  array: Id,
  seats: z.array(Seat).max(MAX_NODES * MAX_DISKS_PER_NODE),
  charter: Charter.optional(),
});
export type Roster = z.infer<typeof Roster>;

/** A roster never changes, so what follows from one is worked out once. */
function once<Value extends object | string>(derive: (roster: Roster) => Value): (roster: Roster) => Value {
  const known = new WeakMap<Roster, Value>();
  return (roster) => {
    const value = known.get(roster) ?? derive(roster);
    known.set(roster, value);
    return value;
  };
}

export const digestOf = once(({ array, seats, charter }) => {
  const fields = seats.map((s) => [s.node, s.slot, s.disk, s.former, s.generation, s.sinceWallMs, s.url, s.rebuilding]);
  return hash('sha256', JSON.stringify([array, charter?.epoch, fields])).slice(0, 16);
});

export const seatsByDisk = once(({ seats }) => new Map(seats.map((seat) => [seat.disk, seat])));

const seatsByNode = once(({ seats }) => {
  const byNode = new Map<string, Seat[]>();
  for (const seat of seats) byNode.set(seat.node, [...(byNode.get(seat.node) ?? []), seat]);
  return byNode;
});

export const nodesOf = once((roster): readonly string[] => [...seatsByNode(roster).keys()]);

/** Without the nodes that have gone. Their seats stay in the roster, so that their disks are known if they turn up. */
export const remaining = once((roster): Roster => {
  const seats = roster.seats.filter(({ node }) => !hasGone(roster.charter?.departures[node]));
  return seats.length === roster.seats.length ? roster : { ...roster, seats };
});

export function withSeats(roster: Roster, changes: readonly Seat[]): Roster {
  if (changes.length === 0) return roster;
  const merged = new Map<string, Seat>();
  for (const seat of [...roster.seats, ...changes].sort(byPrecedence)) merged.set(`${seat.node}/${seat.slot}`, seat);
  return { ...roster, seats: [...merged.values()].sort((a, b) => compare(a.node, b.node) || a.slot - b.slot) };
}

/** Of one array. The result is one of the two, if that has all that the other has. */
export function merge(held: Roster, other: Roster): Roster {
  if (sameRoster(held, other)) return held;
  const merged = withSeats(epochOf(other) > epochOf(held) ? { ...held, charter: other.charter } : held, other.seats);
  return [held, other].find((roster) => sameRoster(roster, merged)) ?? merged;
}

/** One roster for each array among the copies. */
export function mergeRosters(copies: readonly (Roster | null | undefined)[]): Roster[] {
  const merged = new Map<string, Roster>();
  for (const copy of copies.filter((copy) => !!copy))
    merged.set(copy.array, merge(merged.get(copy.array) ?? copy, copy));
  return [...merged.values()];
}

export function sameRoster(a: Roster | null | undefined, b: Roster): boolean {
  return a === b || (!!a && digestOf(a) === digestOf(b));
}

/** 0 in format 1. */
export function epochOf({ charter }: Roster): number {
  return charter?.epoch ?? 0;
}

export function seatsOf(roster: Roster, node: string): readonly Seat[] {
  return seatsByNode(roster).get(node) ?? [];
}

/** Where a node was when it last took a disk. */
export function urlOf(roster: Roster, node: string): string {
  return seatsOf(roster, node).reduce((a, b) => (b.sinceWallMs > a.sinceWallMs ? b : a)).url;
}

function byPrecedence(a: Seat, b: Seat): number {
  return (
    a.generation - b.generation ||
    compare(a.disk, b.disk) ||
    Number(b.rebuilding) - Number(a.rebuilding) ||
    a.sinceWallMs - b.sinceWallMs ||
    compare(a.url, b.url) ||
    compare(a.former ?? '', b.former ?? '')
  );
}

function compare(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}
