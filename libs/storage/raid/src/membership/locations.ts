import type { DiskStatus } from '../node-port.ts';
import { remaining, type Roster, type Seat, seatsOf } from '../roster.ts';
import type { Peer } from './peer.ts';
import { identify, knowsCharters, workingDisks } from './seating.ts';

/** The disk in a seat, and the way to it. */
export interface SeatedDisk {
  readonly seat: Seat;
  readonly peer: Peer;
  /** As last reported; undefined if it was not working. */
  readonly disk: DiskStatus | undefined;
}

export function isPrompt(holder: SeatedDisk | undefined): boolean {
  return holder?.disk?.stalled === false && holder.peer.isPrompt;
}

/** What answers at an address, unless it is too old for the array. */
export function usableStatus(roster: Roster, { isUp, status }: Peer): Peer['status'] {
  return isUp && (!roster.charter || knowsCharters(status)) ? status : undefined;
}

/** The address at which each member is now. It outlasts a node's silence. */
export class Locations {
  readonly nodeAt = new Map<Peer, string>();
  readonly peerOf = new Map<string, Peer>();
  /** By node and slot. */
  readonly holders = new Map<string, SeatedDisk>();

  update(whole: Roster, peers: readonly Peer[]): void {
    const roster = remaining(whole);
    for (const [peer, node] of this.nodeAt) {
      if (seatsOf(roster, node).length === 0 || (peer.isUp && !usableStatus(roster, peer))) this.forget(peer);
    }
    // If two addresses claim one member, the first in the list has it.
    for (const peer of peers.toReversed()) {
      const node = identify(roster, usableStatus(roster, peer));
      if (node === undefined) continue;
      this.forget(this.peerOf.get(node));
      this.forget(peer);
      this.nodeAt.set(peer, node);
      this.peerOf.set(node, peer);
    }
    this.holders.clear();
    for (const peer of this.nodeAt.keys()) this.updateDisks(roster, peer);
  }

  updateDisks(roster: Roster, peer: Peer): void {
    for (const seat of seatsOf(remaining(roster), this.nodeAt.get(peer) ?? '')) {
      const disk = workingDisks(peer.status).find(({ id, array }) => id === seat.disk && array !== null);
      this.holders.set(`${seat.node}/${seat.slot}`, { seat, peer, disk });
    }
  }

  private forget(peer: Peer | undefined): void {
    if (!peer) return;
    this.peerOf.delete(this.nodeAt.get(peer) ?? '');
    this.nodeAt.delete(peer);
  }
}
