import type { AdmissionRequest } from '@spancast/contracts';
import { CLAIM_MS } from '@spancast/edge';
import { Account } from './account.ts';
import type { Claim, Holding, Start } from './claims.ts';
import { type EdgeDemand, EdgeOutlook, totalRateOf } from './edge-outlook.ts';
import { HEARTBEAT_MS } from './edge-registry.ts';
import { Router } from './routing.ts';

/** At normal speed. No smaller lease is taken, so the last of the room is never tied up where nobody needs it. */
const LEAST_LEASE_BYTES_PER_SECOND = 8e6;
/** The other replicas are told of this many of the latest viewers, and learn of the rest from the edges. */
const SHARED_STARTS = 64;

/** What the edges last reported, and the bandwidth that may be promised. */
export interface Outlook {
  readonly demands: ReadonlyMap<string, EdgeDemand>;
  readonly usableBytesPerSecond: number;
}

type Charge = readonly [Account, number];

/**
 * One replica's books: the edges' demand, its own claims, and what the other replicas hold. They are running totals, so
 * pricing and entering a viewer walks neither the claims nor the edges. Only `read` does, when reports come.
 */
export class Ledger {
  readonly storage = new Account('storage');
  private readonly audience = new Account('viewers');
  private accounts = new Map<string, Account>();
  private edges = new Map<string, EdgeOutlook>();
  private router = new Router<EdgeOutlook>([]);
  private readonly arrivals = new Map<string, number>();
  private readonly claims = new Map<string, Claim>();
  private starts: Claim[] = [];
  private others: readonly Holding[] = [];
  private fastestPace = 1;
  /** The lowest bit rate for which no edge was found. Until room is freed, none is looked for at that rate or above. */
  private unplacedBytesPerSecond = Infinity;

  constructor(private readonly replicaId: string) {}

  get claimCount(): number {
    return this.claims.size;
  }

  read({ demands, usableBytesPerSecond }: Outlook, wallMs: number): void {
    if (demands.size !== this.edges.size || [...demands.keys()].some((id) => !this.edges.has(id))) {
      this.openAccounts([...demands.keys()]);
    }
    this.router.forgetArrivals();
    this.arrivals.clear();
    this.storage.limit = usableBytesPerSecond;
    [this.storage.reported, this.audience.reported, this.fastestPace] = [0, 0, 1];
    for (const edge of this.edges.values()) {
      const demand = demands.get(edge.id);
      if (demand) this.readEdge(edge, demand);
    }
    for (const account of this.accounts.values()) account.claimed = 0;
    for (const claim of this.claims.values()) {
      if (isLive(claim, wallMs)) this.count(claim);
      else this.claims.delete(claim.sessionId);
    }
    this.learn(this.others, wallMs);
  }

  /** Takes the place of what was known of the other replicas. Returns what they still hold. */
  learn(holdings: readonly Holding[], wallMs: number): readonly Holding[] {
    this.others = holdings.filter((holding) => holding.sessionId !== this.replicaId && isLive(holding, wallMs));
    this.unplacedBytesPerSecond = Infinity;
    for (const account of this.accounts.values()) account.others = { reported: 0, claimed: 0, leased: 0 };
    for (const holding of this.others) {
      if (!holding.share) {
        for (const [account, amount] of this.chargesOf(holding)) account.others.claimed += amount;
        this.noteStart(holding);
        continue;
      }
      const isRecent = wallMs - holding.madeWallMs < HEARTBEAT_MS;
      for (const [name, reported, claimed, leased] of holding.share.balances) {
        const others = this.accounts.get(name)?.others;
        if (!others) continue;
        if (isRecent) others.reported = Math.max(others.reported, reported);
        others.claimed += claimed;
        others.leased += leased;
      }
      for (const start of holding.share.starts) this.noteStart(start);
    }
    return this.others;
  }

  claimOf(sessionId: string): Claim | undefined {
    return this.claims.get(sessionId);
  }

  /** The place that a viewer would get. There is none if no edge has room for it, or it needs storage that has none. */
  price({ sessionId, titleId, tracks, positionSeconds }: AdmissionRequest, wallMs: number): Claim | undefined {
    const bytesPerSecond = totalRateOf(tracks);
    if (bytesPerSecond >= this.unplacedBytesPerSecond) return undefined;
    const edge = this.router.route(titleId, this.audience.load, (each) =>
      each.sending.fits(each.paced(bytesPerSecond)),
    );
    if (!edge) {
      this.unplacedBytesPerSecond = bytesPerSecond;
      return undefined;
    }
    const price = edge.price(tracks, positionSeconds === 0, wallMs);
    if (!this.storage.fits(price.storageBytesPerSecond)) return undefined;
    return { sessionId, titleId, edgeId: edge.id, madeWallMs: wallMs, bytesPerSecond, ...price };
  }

  /** Enters a claim if the leases cover all of it. */
  enterOnLease(claim: Claim): boolean {
    const charges = this.chargesOf(claim);
    if (!charges.every(([account, amount]) => account.covers(amount))) return false;
    for (const [account, amount] of charges) account.spend(amount);
    this.enter(claim);
    return true;
  }

  enter(claim: Claim): void {
    this.claims.set(claim.sessionId, claim);
    this.count(claim);
    if (this.starts.push(claim) > 2 * SHARED_STARTS) this.starts = this.starts.slice(-SHARED_STARTS);
  }

  withdraw(claim: Claim): void {
    if (!this.claims.delete(claim.sessionId)) return;
    for (const [account, amount] of this.chargesOf(claim)) account.claimed -= amount;
    this.edges.get(claim.edgeId)?.removeLeads(claim);
  }

  /** What to tell the other replicas. The leases in it count from `confirm`. */
  offer(wallMs: number, wantsLeases: boolean): Holding {
    const replicas = 1 + this.others.filter(({ edgeId }) => edgeId === '').length;
    const least = wantsLeases ? this.fastestPace * LEAST_LEASE_BYTES_PER_SECOND : Infinity;
    const balances = [...this.accounts.values()]
      .filter(({ limit, claimed }) => limit < Infinity || claimed > 0)
      .map((account) => account.offer(replicas, least));
    const [, , claimed = 0, leased = 0] = balances.find(([name]) => name === this.storage.name) ?? [];
    const starts = this.starts
      .filter((claim) => this.claims.get(claim.sessionId) === claim && !this.arrivals.has(claim.sessionId))
      .map(({ titleId, edgeId, madeWallMs, leads }) => ({ titleId, edgeId, madeWallMs, leads }));
    const nobody = { sessionId: this.replicaId, titleId: '', edgeId: '', bytesPerSecond: 1, leads: [] };
    return { ...nobody, madeWallMs: wallMs, storageBytesPerSecond: claimed + leased, share: { balances, starts } };
  }

  confirm(): void {
    for (const account of this.accounts.values()) account.confirm();
  }

  private openAccounts(edgeIds: readonly string[]): void {
    const edges = edgeIds.map((id) => this.edges.get(id) ?? new EdgeOutlook(id));
    const ofEdges = edges.flatMap(({ audience, sending, ssdReading }) => [audience, sending, ssdReading]);
    this.edges = new Map(edges.map((edge) => [edge.id, edge]));
    this.accounts = new Map([this.storage, this.audience, ...ofEdges].map((account) => [account.name, account]));
    this.router = new Router(edges);
  }

  private readEdge(edge: EdgeOutlook, demand: EdgeDemand): void {
    edge.read(demand);
    this.storage.reported += demand.storageBytesPerSecond;
    this.audience.reported += demand.viewers;
    this.fastestPace = Math.max(this.fastestPace, demand.usualPace);
    for (const [sessionId, bytesPerSecond] of demand.arrivals) this.arrivals.set(sessionId, bytesPerSecond);
    for (const [titleId, wallMs] of demand.titles) this.router.noteArrival(titleId, edge, wallMs);
  }

  private count(claim: Claim): void {
    for (const [account, amount] of this.chargesOf(claim)) account.claimed += amount;
    this.noteStart(claim);
  }

  private noteStart(start: Start & { readonly sessionId?: string }): void {
    const edge = this.edges.get(start.edgeId);
    if (!edge || this.arrivals.has(start.sessionId ?? '')) return;
    this.router.noteArrival(start.titleId, edge, start.madeWallMs);
    edge.addLeads(start);
  }

  private chargesOf(claim: Claim): Charge[] {
    const { sessionId, edgeId, bytesPerSecond, storageBytesPerSecond, ssdBytesPerSecond = 0 } = claim;
    const seenBytesPerSecond = this.arrivals.get(sessionId);
    // A player may begin on a low rendition, or with audio alone: the rest of its place is held meanwhile.
    const unseenShare = Math.max(0, 1 - (seenBytesPerSecond ?? 0) / bytesPerSecond);
    const unseen = (amount: number): number => Math.round(unseenShare * amount);
    const charges: Charge[] = [[this.storage, unseen(storageBytesPerSecond)]];
    const edge = this.edges.get(edgeId);
    if (!edge) return charges;
    charges.push([edge.sending, unseen(edge.paced(bytesPerSecond))], [edge.ssdReading, unseen(ssdBytesPerSecond)]);
    if (seenBytesPerSecond === undefined) charges.push([edge.audience, 1], [this.audience, 1]);
    return charges;
  }
}

function isLive({ madeWallMs }: Claim, wallMs: number): boolean {
  return Math.abs(wallMs - madeWallMs) < CLAIM_MS;
}
