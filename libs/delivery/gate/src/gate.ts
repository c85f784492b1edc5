import { randomUUID } from 'node:crypto';
import { every, sleep, type Timer, within } from '@spancast/clock';
import {
  type Admission,
  type AdmissionRequest,
  OutageLog,
  type Service,
  type StorageHealth,
  type Verdict,
} from '@spancast/contracts';
import { CLAIM_MS, DEMAND } from '@spancast/edge';
import { usableBytesPerSecond } from './capacity.ts';
import { type Claim, type Holding, HOLDINGS } from './claims.ts';
import { HEARTBEAT_MS, HEARTBEAT_TTL_MS, type HeartbeatParts, listEdges } from './edge-registry.ts';
import { Ledger } from './ledger.ts';

const REFRESH_MS = HEARTBEAT_MS / 2;
const HEALTH_REFRESH_MS = 5000;
/** The other replicas hear of a verdict from a lease within this time. */
const SHARE_MS = 100;
/** Leases that have not been renewed for this long are not used. The others honour them for `CLAIM_MS`. */
const LEASE_MS = 3000;
/** Exchanges are this far apart on average, however many viewers wait, though this many may come at once. */
const EXCHANGES = { apartMs: 25, atOnce: 40 };
/** A viewer who has had no answer by then is let in. */
const PATIENCE_MS = 750;
const MAX_WAITING = 10_000;
const MAX_CLAIMS = 200_000;
/** Those refused together are told different times, so that they do not come back together. */
const RETRY_SECONDS = { least: 5, spread: 6 };

export type Outcome = 'admitted' | 'refused' | 'unchecked';

export interface GateParts extends HeartbeatParts {
  readonly store: { health(): Promise<StorageHealth> };
  /** Bytes each second, for all edges together. Without it the edges' measurements are used. */
  readonly storageBandwidth?: number | undefined;
}

type Decision = Claim | 'refused' | 'unchecked';

interface Applicant {
  readonly request: AdmissionRequest;
  /** Only the first call counts. */
  readonly settle: (decision: Decision) => void;
}

/**
 * Admits a viewer if the storage and an edge can carry it beside the others, and picks that edge. Each replica leases a
 * share of the room, and answers from memory while that lasts. In an exchange, one atomic update of a value that all
 * replicas share, it renews its leases and decides everyone whom they did not cover. Only an exchange refuses.
 */
export class Gate implements Admission, Service {
  readonly outcomes: Record<Outcome, number> = { admitted: 0, refused: 0, unchecked: 0 };
  private readonly ledger = new Ledger(`gate:${randomUUID()}`);
  private readonly timers: Timer[];
  private readonly reading: OutageLog;
  private readonly claiming: OutageLog;
  private readonly waiting = new Set<Applicant>();
  private health: StorageHealth | undefined;
  private readMs = -Infinity;
  private leasedMs = -Infinity;
  private exchangeDueMs = -Infinity;
  private exchanging: Promise<void> | undefined;
  private shareTimer: Timer | undefined;
  private hasNews = false;
  /** The ledger holds claims that an exchange may yet take back, so nothing else may build on them. */
  private isDeciding = false;
  private isStopped = false;

  constructor(private readonly parts: GateParts) {
    const { clock, log, store } = parts;
    this.reading = new OutageLog(log, "read the edges' demand");
    this.claiming = new OutageLog(log, 'check new viewers against capacity');
    const probing = new OutageLog(log, "read the storage's health");
    const probe = (): void => void probing.attempt(async () => (this.health = await store.health()));
    const refresh = (): void => void this.refresh().then(() => this.isInformed() && this.share());
    this.timers = [every(clock, REFRESH_MS, refresh), every(clock, HEALTH_REFRESH_MS, probe)];
    probe();
  }

  admit(request: AdmissionRequest): Promise<Verdict> {
    const isFlooded = this.waiting.size >= MAX_WAITING || this.ledger.claimCount >= MAX_CLAIMS;
    const known = isFlooded || this.isStopped ? 'unchecked' : this.decideOnLease(request);
    if (known) return Promise.resolve(this.verdictOf(known, request));
    return new Promise((resolve) => {
      const settle = (decision: Decision): void => {
        if (!this.waiting.delete(applicant)) return;
        timer.cancel();
        resolve(this.verdictOf(decision, request));
      };
      const applicant = { request, settle };
      const timer = this.parts.clock.after(PATIENCE_MS, () => settle('unchecked'));
      this.waiting.add(applicant);
      this.exchanging ??= this.keepExchanging();
    });
  }

  /** The storage bandwidth that is spoken for, and the most that may be. Undefined while the gate is failing open. */
  load(): { promisedBytesPerSecond: number; usableBytesPerSecond: number } | undefined {
    const { load, limit } = this.ledger.storage;
    return this.isInformed() ? { promisedBytesPerSecond: load, usableBytesPerSecond: limit } : undefined;
  }

  /** Gives its leases back. Its claims stand until they expire. */
  async stop(): Promise<void> {
    this.isStopped = true;
    for (const timer of [...this.timers, this.shareTimer]) timer?.cancel();
    for (const { settle } of this.waiting) settle('unchecked');
    if (this.isInformed()) this.share();
    if (this.exchanging) await within(this.parts.clock, PATIENCE_MS, this.exchanging);
  }

  private decideOnLease(request: AdmissionRequest): Claim | undefined {
    const { ledger, parts } = this;
    if (this.isDeciding || !this.isInformed() || parts.clock.nowMs() - this.leasedMs >= LEASE_MS) return undefined;
    const made = ledger.claimOf(request.sessionId);
    if (made) return made;
    const claim = ledger.price(request, parts.clock.wallMs());
    if (!claim || !ledger.enterOnLease(claim)) return undefined;
    this.shareTimer ??= parts.clock.after(SHARE_MS, () => this.share());
    return claim;
  }

  private share(): void {
    this.shareTimer?.cancel();
    this.shareTimer = undefined;
    this.hasNews = true;
    this.exchanging ??= this.keepExchanging();
  }

  private async keepExchanging(): Promise<void> {
    const { clock } = this.parts;
    do {
      const earliestMs = clock.nowMs() - EXCHANGES.atOnce * EXCHANGES.apartMs;
      this.exchangeDueMs = Math.max(this.exchangeDueMs, earliestMs) + EXCHANGES.apartMs;
      if (this.exchangeDueMs > clock.nowMs()) await sleep(clock, this.exchangeDueMs - clock.nowMs());
      await this.serveWaiting();
    } while (this.waiting.size > 0 || this.hasNews);
    this.exchanging = undefined;
  }

  private async serveWaiting(): Promise<void> {
    if (!this.isInformed()) await this.refresh();
    this.hasNews = false;
    const applicants = [...this.waiting];
    const decisions = this.isInformed() ? await this.claiming.attempt(() => this.exchange(applicants)) : undefined;
    applicants.forEach(({ settle }, place) => settle(decisions?.[place] ?? 'unchecked'));
    for (const { request, settle } of this.waiting) {
      const claim = this.decideOnLease(request);
      if (claim) settle(claim);
    }
  }

  private async exchange(applicants: readonly Applicant[]): Promise<Decision[]> {
    const { ledger } = this;
    const { state, clock } = this.parts;
    const startMs = clock.nowMs();
    const entered: Claim[] = [];
    const withdraw = (): void => entered.splice(0).forEach((claim) => ledger.withdraw(claim));
    const decide = ({ request }: Applicant): Decision => {
      const made = ledger.claimOf(request.sessionId);
      if (made) return made;
      const claim = ledger.price(request, clock.wallMs());
      if (!claim) return 'refused';
      ledger.enter(claim);
      entered.push(claim);
      return claim;
    };
    let decisions: Decision[] = [];
    const change = (holdings: Holding[] = []): Holding[] => {
      withdraw();
      const others = ledger.learn(holdings, clock.wallMs());
      decisions = applicants.map(decide);
      return [...others, ledger.offer(clock.wallMs(), !this.isStopped)];
    };
    this.isDeciding = applicants.length > 0;
    try {
      await state.update(HOLDINGS, 'all', change, CLAIM_MS);
    } catch (error) {
      withdraw();
      throw error;
    } finally {
      this.isDeciding = false;
    }
    ledger.confirm();
    this.leasedMs = startMs;
    return decisions;
  }

  private verdictOf(decision: Decision, { hasFallback }: AdmissionRequest): Verdict {
    if (decision === 'refused') {
      const retryAfterSeconds = RETRY_SECONDS.least + (this.outcomes.refused % RETRY_SECONDS.spread);
      if (!hasFallback) this.outcomes.refused++;
      return { admitted: false, retryAfterSeconds };
    }
    this.outcomes[decision === 'unchecked' ? decision : 'admitted']++;
    if (decision === 'unchecked') return { admitted: true };
    return { admitted: true, edgeId: decision.edgeId, ...(decision.storageBytesPerSecond > 0 && { priced: true }) };
  }

  private async refresh(): Promise<void> {
    const { state, clock, storageBandwidth } = this.parts;
    await this.reading.attempt(async () => {
      const [edges, reports] = await Promise.all([listEdges(state), state.list(DEMAND)]);
      // An edge that is draining has left the registry, and takes no new viewers.
      const demands = new Map(
        edges.flatMap(({ id, cacheBytes }) => {
          const demand = reports.get(id);
          return demand ? [[id, { ...demand, cacheBytes }] as const] : [];
        }),
      );
      const usable = usableBytesPerSecond(storageBandwidth, edges, this.health);
      this.ledger.read({ demands, usableBytesPerSecond: usable }, clock.wallMs());
      this.readMs = demands.size > 0 ? clock.nowMs() : -Infinity;
    });
  }

  private isInformed(): boolean {
    return this.parts.clock.nowMs() - this.readMs < HEARTBEAT_TTL_MS;
  }
}
