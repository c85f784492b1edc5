import { type Clock, every, type Timer } from '@spancast/clock';
import type { Log } from '@spancast/contracts';
import type { Charter, Departure } from '../charter.ts';
import type { ArrayStatus, NodeConnection, Replica } from '../node-port.ts';
import { epochOf, merge, nodesOf, remaining, type Roster, sameRoster, type Seat } from '../roster.ts';
import { digestOf, seatsByDisk, seatsOf, urlOf, withSeats } from '../roster.ts';
import { discover } from './discovery.ts';
import { Locations, type SeatedDisk, usableStatus } from './locations.ts';
import { Peer, type PeerOwner, TICK_MS } from './peer.ts';
import { dueForProbe, worthAGlance } from './probing.ts';
import { departedAt, reseat, workingDisks } from './seating.ts';

export { isPrompt, type SeatedDisk } from './locations.ts';

const REVIEW_PERIOD_MS = 500;
/** In a longer list these are asked first, so that the rest need not each send the roster. */
const FIRST_ASKED = 16;
const NO_ROSTER: Roster = { array: '', seats: [] };

export interface MembersParts {
  readonly urls: readonly string[];
  readonly connect: (url: string) => NodeConnection;
  readonly clock: Clock;
  readonly log: Log;
}

/** The array's roster, kept up to date, and the way to each member. */
export class Members {
  /** Those of the list, then those that were learnt from the roster. */
  peers: Peer[];
  roster = NO_ROSTER;
  private readonly locations = new Locations();
  private readonly timers: Timer[];
  /** Of each node, all that seating depends on. */
  private readonly signatures = new WeakMap<Peer, string>();
  private readonly merged = new WeakSet<Roster>();
  private readonly informing = new Map<Peer, Promise<void>>();
  /** This process made the roster, and so gives it to every node. Others pass a roster on only where they find it lacking. */
  private isAuthor = true;
  private hasNews = false;
  private reviewing: Promise<void> | undefined;

  private readonly owner: PeerOwner;

  private constructor(private readonly parts: MembersParts) {
    const firstSeen = (): Roster | undefined => this.peers.find((peer) => peer.status)?.status?.arrays[0]?.roster;
    this.owner = {
      log: parts.log,
      roster: () => (this.roster === NO_ROSTER ? firstSeen() : this.roster),
      heard: (peer) => this.heard(peer),
    };
    this.peers = parts.urls.map((url) => new Peer(url, parts.connect(url), this.owner));
    const tick = (): void => {
      for (const peer of this.peers) peer.tick();
      for (const peer of dueForProbe(this.peers)) peer.probeAside();
    };
    this.timers = [every(parts.clock, TICK_MS, tick)];
  }

  /** `check` may refuse the array before anything is written to it. */
  static async open(parts: MembersParts, check: (members: Members) => void): Promise<Members> {
    const members = new Members(parts);
    try {
      await probe(members.peers.slice(0, FIRST_ASKED));
      await probe(members.peers.slice(FIRST_ASKED));
      members.roster = discover(members.peers, parts.clock.wallMs());
      members.reseat();
      check(members);
      await members.review();
      members.timers.push(every(parts.clock, REVIEW_PERIOD_MS, () => void (members.hasNews && members.review())));
      return members;
    } catch (error) {
      members.close();
      throw error;
    }
  }

  close(): void {
    for (const timer of this.timers) timer.cancel();
    for (const peer of this.peers) peer.close();
  }

  get charter(): Charter | undefined {
    return this.roster.charter;
  }

  get epoch(): number {
    return epochOf(this.roster);
  }

  /** Those that have not gone. */
  get nodes(): readonly string[] {
    return nodesOf(remaining(this.roster));
  }

  get seats(): readonly Seat[] {
    return remaining(this.roster).seats;
  }

  get size(): number {
    return this.nodes.length;
  }

  departureOf(node: string): Departure | undefined {
    return this.charter?.departures[node];
  }

  /** A node that was given none is a domain by itself. Of one that has not answered, the charter remembers it. */
  domainOf(node: string): string {
    const status = this.peerOf(node)?.status;
    return (status ?? this.charter?.records.nodes.find(({ id }) => id === node))?.domain ?? node;
  }

  /** The members whose address is known, in the order of the list. */
  located(): Peer[] {
    return this.peers.filter((peer) => this.locations.nodeAt.has(peer));
  }

  /** The members that this process has no address for, and so knows nothing of. */
  unlisted(): string[] {
    const isSilent = (peer: Peer): boolean =>
      !this.nodeOf(peer) && departedAt(this.roster, peer) === undefined && workingDisks(peer.status).length === 0;
    const [silent, unseen] = [this.peers.filter(isSilent), this.nodes.filter((node) => !this.peerOf(node))];
    // A member that has not been seen may be behind any address that is silent.
    if (unseen.length <= silent.length) return [];
    return unseen.filter((node) => !silent.some(({ url }) => url === urlOf(this.roster, node)));
  }

  nodeOf(peer: Peer): string | undefined {
    return this.locations.nodeAt.get(peer);
  }

  peerOf(node: string): Peer | undefined {
    return this.locations.peerOf.get(node);
  }

  holder({ node, slot }: Pick<Seat, 'node' | 'slot'>): SeatedDisk | undefined {
    return this.locations.holders.get(`${node}/${slot}`);
  }

  /** The seats, of one node or of all, whose disk works and can be reached. */
  usable(node?: string): SeatedDisk[] {
    const holders = (node === undefined ? this.seats : seatsOf(this.roster, node)).map((seat) => this.holder(seat));
    return holders.filter((holder): holder is SeatedDisk => !!holder?.disk && holder.peer.isUp);
  }

  /** Whether all of a node's disks work, and hold what they should. */
  isSound(node: string): boolean {
    return this.usable(node).filter(({ seat }) => !seat.rebuilding).length === seatsOf(this.roster, node).length;
  }

  statusAt(peer: Peer | undefined): ArrayStatus | undefined {
    return peer?.status?.arrays.find(({ roster }) => roster.array === this.roster.array);
  }

  replicaAt(peer: Peer | undefined): Replica | undefined {
    return this.statusAt(peer)?.records ?? undefined;
  }

  /** Asks every node how it is, and acts on the answers. With `check`, each looks at its disks first. */
  async refresh(check = false, peers: readonly Peer[] = this.peers): Promise<void> {
    await probe(peers, check);
    await this.reviewing;
    await this.review();
  }

  /** As `refresh`, at a cost that does not grow with the array: it asks those that are likeliest to have changed. */
  glance(): Promise<void> {
    return this.refresh(false, worthAGlance(this.peers));
  }

  /** Leaves the node and this process with the same roster, if it answers. */
  exchangeRosters(peer: Peer): Promise<void> {
    const exchange = async (): Promise<void> => {
      await peer.probe();
      this.learn();
      await this.inform(peer);
    };
    const informing = this.informing.get(peer) ?? exchange().finally(() => this.informing.delete(peer));
    this.informing.set(peer, informing);
    return informing;
  }

  async markRebuilt(seats: readonly Seat[]): Promise<void> {
    const rebuilt = seats.map((seat) => ({ ...seat, rebuilding: false }));
    await this.announce(withSeats(this.roster, rebuilt));
  }

  /** It must have been agreed. */
  adopt(charter: Charter): Promise<void> {
    return this.announce(merge(this.roster, { ...this.roster, charter }));
  }

  private async announce(roster: Roster): Promise<void> {
    [this.roster, this.isAuthor] = [roster, true];
    this.locations.update(roster, this.peers);
    await this.refresh(false, []);
  }

  private heard(peer: Peer): void {
    const { isUp, status } = peer;
    const signature = [isUp, status?.format, ...workingDisks(status).flatMap(({ id, array }) => [id, array])].join();
    this.hasNews ||= signature !== this.signatures.get(peer) || (isUp && !this.knowsRoster(peer));
    this.signatures.set(peer, signature);
    this.locations.updateDisks(this.roster, peer);
  }

  private review(): Promise<void> {
    return (this.reviewing ??= this.reconcile().finally(() => (this.reviewing = undefined)));
  }

  private async reconcile(): Promise<void> {
    this.hasNews = false;
    this.learn();
    if (!sameRoster(this.roster, this.proposal())) {
      // Seats change hands only on fresh evidence.
      await probe(this.peers);
      this.reseat();
    }
    const isToBeTold = (peer: Peer): boolean =>
      peer.isUp && !this.knowsRoster(peer) && (this.isAuthor || sameRoster(peer.askedWith, this.roster));
    const uninformed = this.located().filter(isToBeTold);
    this.isAuthor = false;
    if (uninformed.length === 0) return;
    await Promise.all(uninformed.map((peer) => this.inform(peer)));
    this.learn();
  }

  /** The seats are most of a roster, so they are sent only to a node for which the charter does not do. */
  private async inform(peer: Peer): Promise<void> {
    const [{ array, charter, seats }, theirs] = [this.roster, this.statusAt(peer)?.roster];
    if (charter && theirs?.charter && theirs.seats.length === seats.length) {
      await peer.adopt({ array, charter, digest: digestOf(this.roster) });
      if (!peer.isUp || this.knowsRoster(peer)) return;
    }
    await peer.enrol(this.roster);
  }

  private proposal(): Roster {
    const sightings = this.peers.map((peer) => ({
      url: peer.url,
      status: usableStatus(this.roster, peer),
      wasNode: this.nodeOf(peer),
    }));
    return reseat(this.roster, sightings, this.parts.clock.wallMs());
  }

  private reseat(): void {
    this.learn();
    const before = new Set(this.roster.seats);
    [this.roster, this.isAuthor] = [this.proposal(), true];
    for (const { url, slot, disk, rebuilding } of this.roster.seats.filter((seat) => !before.has(seat))) {
      this.parts.log.info({ node: url, slot, disk }, rebuilding ? 'A disk replaces a lost one' : 'A disk was added');
    }
    this.learn();
  }

  private knowsRoster(peer: Peer): boolean {
    if (workingDisks(peer.status).some(({ id, array }) => array === null && seatsByDisk(this.roster).has(id)))
      return false;
    const theirs = this.statusAt(peer);
    return !theirs || sameRoster(theirs.roster, this.roster);
  }

  /** Takes in the nodes' copies of the roster, and works out who is where. */
  private learn(): void {
    const before = this.roster;
    for (const roster of this.peers.flatMap((peer) => this.statusAt(peer)?.roster ?? [])) {
      if (!this.merged.has(roster)) this.roster = merge(this.roster, roster);
      this.merged.add(roster);
    }
    // A process with another list has seated these. Following it lets an array change without restarting all at once.
    const seated = before === this.roster ? [] : this.seats.filter(({ disk }) => !seatsByDisk(before).has(disk));
    for (const { disk, url } of seated) {
      const reaches = (peer: Peer): boolean =>
        peer.url === url || workingDisks(peer.status).some(({ id }) => id === disk);
      if (!this.peers.some(reaches)) this.peers.push(new Peer(url, this.parts.connect(url), this.owner));
    }
    this.locations.update(this.roster, this.peers);
    const isSpare = (peer: Peer): boolean =>
      !this.nodeOf(peer) &&
      !this.parts.urls.includes(peer.url) &&
      this.roster.seats.every(
        (seat) => seat.url !== peer.url || this.holder(seat)?.disk || this.departureOf(seat.node) === 'retired',
      );
    for (const peer of this.peers.filter(isSpare)) peer.close();
    this.peers = this.peers.filter((peer) => !isSpare(peer));
  }
}

async function probe(peers: readonly Peer[], check = false): Promise<void> {
  await Promise.all(peers.map((peer) => peer.probe(check)));
}
