import type { TrackRef } from '@spancast/contracts';
import { BRIDGE_SHARE, type Demand, rateOf, trackKey } from '@spancast/edge';
import { Account } from './account.ts';
import type { Start } from './claims.ts';
import { HEARTBEAT_MS } from './edge-registry.ts';

/** A newcomer shares the reads of one admitted this lately. After that the edge's own report tells whether it can. */
const TOGETHER_MS = 2.5 * HEARTBEAT_MS;
/** On an edge with no room for another bridge, only those who come at once share reads. */
const AT_ONCE_MS = 250;

export type EdgeDemand = Demand & { readonly cacheBytes: number };

interface Tier {
  readonly wholeTracks: ReadonlySet<string>;
  /** The tracks that a newcomer could play from the start with no read of its own from below. */
  readonly freeStarts: ReadonlySet<string>;
}

export interface Price {
  readonly storageBytesPerSecond: number;
  readonly ssdBytesPerSecond: number;
  readonly leads: string[];
}

/** What one edge holds and has room for, by its last report and the viewers sent to it since. */
export class EdgeOutlook {
  readonly audience: Account;
  readonly sending: Account;
  readonly ssdReading: Account;
  usualPace = 1;
  private togetherMs = TOGETHER_MS;
  private memory = tierOf();
  private ssd = tierOf();
  /** By track, when the latest viewer came who reads it from its start. */
  private readonly leads = new Map<string, number>();

  constructor(readonly id: string) {
    this.audience = new Account(`viewers/${id}`);
    this.sending = new Account(`sending/${id}`);
    this.ssdReading = new Account(`ssd/${id}`);
  }

  get viewers(): number {
    return this.audience.load;
  }

  read(demand: EdgeDemand): void {
    const { ssd } = demand;
    const hasRoomForBridges = demand.bridgeBytes <= BRIDGE_SHARE * demand.cacheBytes;
    this.usualPace = demand.usualPace;
    this.togetherMs = hasRoomForBridges ? TOGETHER_MS : AT_ONCE_MS;
    this.memory = tierOf(demand.wholeTracks, hasRoomForBridges ? demand.bridgeableTracks : []);
    this.ssd = tierOf(ssd?.wholeTracks, ssd?.bridgeableTracks);
    this.leads.clear();
    this.audience.reported = demand.viewers;
    this.sending.reported = demand.sendBytesPerSecond ?? 0;
    this.sending.limit = demand.sendableBytesPerSecond ?? Infinity;
    this.ssdReading.reported = ssd?.readBytesPerSecond ?? 0;
    this.ssdReading.limit = ssd?.usableBytesPerSecond ?? Infinity;
  }

  /** In whole bytes, so that an account is empty again when all that was put on it is taken off. */
  paced(bytesPerSecond: number): number {
    return Math.ceil(this.usualPace * bytesPerSecond);
  }

  price(tracks: readonly TrackRef[], fromStart: boolean, wallMs: number): Price {
    const isIn = (tier: Tier, track: TrackRef): boolean =>
      (fromStart ? tier.freeStarts : tier.wholeTracks).has(trackKey(track));
    const isLed = (track: TrackRef): boolean =>
      fromStart && wallMs - (this.leads.get(trackKey(track)) ?? -Infinity) < this.togetherMs;
    const costOf = (some: readonly TrackRef[]): number => this.paced(totalRateOf(some));
    const notInMemory = tracks.filter((track) => !isIn(this.memory, track) && !isLed(track));
    const notOnSsd = notInMemory.filter((track) => !isIn(this.ssd, track));
    const toRead = costOf(notInMemory) - costOf(notOnSsd) <= this.ssdReading.room ? notOnSsd : notInMemory;
    return {
      storageBytesPerSecond: costOf(toRead),
      ssdBytesPerSecond: costOf(notInMemory) - costOf(toRead),
      leads: fromStart ? toRead.map(trackKey) : [],
    };
  }

  addLeads({ leads, madeWallMs }: Start): void {
    for (const key of leads) this.leads.set(key, Math.max(madeWallMs, this.leads.get(key) ?? -Infinity));
  }

  removeLeads({ leads }: Start): void {
    for (const key of leads) this.leads.delete(key);
  }
}

export function totalRateOf(tracks: readonly TrackRef[]): number {
  return tracks.reduce((sum, track) => sum + rateOf(track), 0);
}

function tierOf(wholeTracks: readonly string[] = [], bridgeableTracks: readonly string[] = []): Tier {
  return { wholeTracks: new Set(wholeTracks), freeStarts: new Set([...wholeTracks, ...bridgeableTracks]) };
}
