import { hash } from 'node:crypto';
import { firstCharter, hasGone } from '../charter.ts';
import { ARRAY_FORMAT, type DiskStatus, type NodeStatus } from '../node-port.ts';
import { MAX_DISKS_PER_NODE, MAX_NODES, MAX_NODES_IN_FORMAT_1, nodesOf, RETURN_WINDOW_MS } from '../roster.ts';
import { remaining, type Roster, type Seat, seatsByDisk, seatsOf, urlOf, withSeats } from '../roster.ts';

// Which disk takes which seat. Every choice follows from what the nodes report, never from chance or from the order of
// the list, so processes that decide at the same time decide alike and need not agree on anything first.

/** What is at one address. */
export interface SeenNode {
  readonly url: string;
  /** Undefined if nothing answers. */
  readonly status: NodeStatus | undefined;
  /** The member that was last seen there. */
  readonly wasNode: string | undefined;
}

export type WorkingDisk = DiskStatus & { readonly id: string };

export function workingDisks(status: NodeStatus | undefined): WorkingDisk[] {
  return status?.disks.filter((disk): disk is WorkingDisk => disk.problem === null && disk.id !== null) ?? [];
}

/** The member whose seats most of the node's disks hold. */
export function identify(roster: Roster, status: NodeStatus | undefined): string | undefined {
  const claims = workingDisks(status).flatMap(({ id }) => seatsByDisk(roster).get(id)?.node ?? []);
  const count = (node: string): number => claims.filter((claim) => claim === node).length;
  return [...new Set(claims)].sort().sort((a, b) => count(b) - count(a))[0];
}

export function knowsCharters(status: NodeStatus | undefined): boolean {
  return (status?.format ?? 1) >= ARRAY_FORMAT;
}

/** The node that has gone, if this is it, or if nothing that works has taken its address. */
export function departedAt(roster: Roster, { url, status }: Omit<SeenNode, 'wasNode'>): string | undefined {
  if (remaining(roster) === roster) return undefined;
  const hasLeft = (node: string | undefined): boolean => hasGone(roster.charter?.departures[node ?? '']);
  const isVacant = workingDisks(status).length === 0 && nodeLastAt(remaining(roster), url) === undefined;
  const node = isVacant ? nodeLastAt(roster, url) : identify(roster, status);
  return hasLeft(node) ? node : undefined;
}

/** A new array of blank nodes, in the newest format that all of them know. */
export function foundRoster(sightings: readonly SeenNode[], wallMs: number): Roster {
  const seats = sightings.flatMap((sighting) => seatsOfNewNode(sighting, wallMs));
  const roster = withSeats({ array: idFrom(seats.map((seat) => seat.disk)), seats: [] }, seats);
  if (!sightings.every(({ status }) => knowsCharters(status))) return roster;
  const nodes = sightings.map(({ status }) => {
    const id = identify(roster, status) ?? '';
    return { id, domain: status?.domain ?? id };
  });
  return { ...roster, charter: firstCharter(nodes) };
}

/** The roster with blank and returning disks seated, and new nodes added, as far as that is beyond doubt. */
export function reseat(roster: Roster, sightings: readonly SeenNode[], wallMs: number): Roster {
  const relevant = sightings.filter((sighting) => departedAt(roster, sighting) === undefined);
  return withSeats(roster, changedSeats(remaining(roster), relevant, wallMs));
}

function changedSeats(roster: Roster, sightings: readonly SeenNode[], wallMs: number): Seat[] {
  const nodeAt = new Map(sightings.map((sighting) => [sighting, identify(roster, sighting.status)]));
  const absent = (): string[] => {
    const found = new Set(nodeAt.values());
    return nodesOf(roster).filter((node) => !found.has(node));
  };
  const unknown = (): SeenNode[] => sightings.filter((sighting) => nodeAt.get(sighting) === undefined);
  const blanksOf = ({ status }: SeenNode): string[] => blankDisks(roster, status);
  const isNewcomer = (sighting: SeenNode): boolean =>
    blanksOf(sighting).length > 0 &&
    workingDisks(sighting.status).every(({ array }) => !array || array === roster.array);

  for (const sighting of unknown().filter(({ status }) => status)) {
    const returning = roster.seats.find((seat) => isReturning(seat, sighting, wallMs))?.node;
    const hints = [returning, ...(isNewcomer(sighting) ? [sighting.wasNode, nodeLastAt(roster, sighting.url)] : [])];
    nodeAt.set(
      sighting,
      hints.find((node) => node !== undefined && absent().includes(node)),
    );
  }

  // While any address is silent, an absent member may be the one behind it.
  const newcomers = unknown().filter(isNewcomer);
  newcomers.sort((a, b) => (idFrom(blanksOf(a)) < idFrom(blanksOf(b)) ? -1 : 1));
  const added: Seat[] = [];
  if (unknown().length === newcomers.length) {
    const room = (roster.charter ? MAX_NODES : MAX_NODES_IN_FORMAT_1) - nodesOf(roster).length + absent().length;
    for (const sighting of newcomers.slice(0, room)) {
      const [node] = absent();
      if (node) nodeAt.set(sighting, node);
      else added.push(...seatsOfNewNode(sighting, wallMs));
    }
  }

  const present = new Set(sightings.flatMap(({ status }) => workingDisks(status).map((disk) => disk.id)));
  const changes = [...nodeAt].flatMap(([sighting, node]) =>
    node ? fillSeats(roster, node, sighting, present, wallMs) : [],
  );
  return [...changes, ...added];
}

/** A vacant seat goes to the disk that had it before, or else to a blank one. Other blank disks get new seats. */
function fillSeats(roster: Roster, node: string, sighting: SeenNode, present: Set<string>, wallMs: number): Seat[] {
  const seats = seatsOf(roster, node);
  const blanks = blankDisks(roster, sighting.status);
  const { url } = sighting;
  const taken = seats.flatMap((seat) => {
    if (present.has(seat.disk)) return [];
    const disk = isReturning(seat, sighting, wallMs) ? seat.former : blanks.shift();
    if (!disk) return [];
    const former = seat.rebuilding ? seat.former : seat.disk;
    return { ...seat, disk, former, generation: seat.generation + 1, sinceWallMs: wallMs, url, rebuilding: true };
  });
  const extra = blanks.map((disk, at) => newSeat(node, seats.length + at, disk, url, wallMs));
  return [...taken, ...extra.filter((seat) => seat.slot < MAX_DISKS_PER_NODE)];
}

function isReturning({ former, sinceWallMs }: Seat, { status }: SeenNode, wallMs: number): boolean {
  return wallMs - sinceWallMs < RETURN_WINDOW_MS && workingDisks(status).some((disk) => disk.id === former);
}

function blankDisks(roster: Roster | undefined, status: NodeStatus | undefined): string[] {
  const isSeated = (id: string): boolean => !!roster && seatsByDisk(roster).has(id);
  const blanks = workingDisks(status).filter(({ id, array }) => array === null && !isSeated(id));
  return blanks.map((disk) => disk.id).sort();
}

function nodeLastAt(roster: Roster, url: string): string | undefined {
  return nodesOf(roster).find((node) => urlOf(roster, node) === url);
}

function seatsOfNewNode({ url, status }: SeenNode, wallMs: number): Seat[] {
  const disks = blankDisks(undefined, status);
  return disks.map((disk, slot) => newSeat(idFrom(disks), slot, disk, url, wallMs));
}

function newSeat(node: string, slot: number, disk: string, url: string, sinceWallMs: number): Seat {
  return { node, slot, disk, former: null, generation: 0, sinceWallMs, url, rebuilding: false };
}

function idFrom(disks: readonly string[]): string {
  return hash('sha256', disks.toSorted().join()).slice(0, 16);
}
