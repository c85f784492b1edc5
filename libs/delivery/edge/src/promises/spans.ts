import type { BlockCache } from '@spancast/cache';
import type { SsdTier } from '@spancast/ssd';
import type { Stream } from '../viewers/stream.ts';
import type { BandwidthPromise } from './bandwidth-promise.ts';
import { BRIDGE_SHARE, type Demand, PROMISED_SHARE, rateOf } from './demand.ts';
import { Forecast } from './forecast.ts';
import type { Sources } from './sources.ts';

/** Fewer streams than this say nothing of how fast the next will be. */
const LEAST_FOR_USUAL_PACE = 5;

export interface Tiers {
  readonly cache: BlockCache;
  readonly ssd: SsdTier | undefined;
  readonly sources: Sources;
}

type Weights = Omit<Demand, 'viewers' | 'arrivals' | 'titles'> & {
  readonly sendBytesPerSecond: number;
  /** The pace of each stream that reads from storage. */
  readonly paces: Map<BandwidthPromise, number>;
  readonly overlapBytesPerSecond: number;
};

/**
 * Weighs the streams at one instant. Each needs its bit rate times its pace: of storage, unless its whole span is cached,
 * and then of the SSD, unless it is all in memory. The span runs to the next viewer ahead, or else to the end. A prefix in
 * memory that leads to no bridge only puts the cost off, so it counts for nothing. What is on the SSD lasts, and goes
 * into a `Forecast`.
 */
export class Spans {
  private readonly usualPace: number;
  private readonly forecast: Forecast | undefined;
  private readonly paces: Weights['paces'] = new Map();
  private readonly onSsd: Stream[] = [];
  private readonly bridgeBytes = { memory: 0, ssd: 0 };
  private storageBytesPerSecond = 0;

  /** `audiences` has the streams of each track, by `trackKey`. */
  constructor(
    private readonly tiers: Tiers,
    private readonly audiences: ReadonlyMap<string, Stream[]>,
    private readonly nowMs: number,
  ) {
    this.usualPace = usualPaceOf([...audiences.values()].flat(), nowMs);
    this.forecast = tiers.ssd && new Forecast(tiers.ssd, tiers.cache.plan?.ssd?.txSeconds ?? 0);
  }

  /** Call it once. */
  weigh(): Weights {
    const { tiers, audiences, usualPace, paces, bridgeBytes } = this;
    for (const audience of audiences.values()) this.addAudience(audience);
    const starts = tiers.sources.freeStarts(audiences);
    const ssd = tiers.ssd && {
      ...this.shareSsd(tiers.ssd),
      wholeTracks: starts.ssd.wholeTracks,
      bridgeableTracks: bridgeBytes.ssd <= BRIDGE_SHARE * tiers.ssd.sizeBytes ? starts.ssd.bridgeableTracks : [],
    };
    const storageBytesPerSecond = this.storageBytesPerSecond + (this.forecast?.peakBytesPerSecond ?? 0);
    const forPromises = { usualPace, paces, overlapBytesPerSecond: this.forecast?.overlapBytesPerSecond ?? 0 };
    const sendBytesPerSecond = [...audiences.values()].flat().reduce((sum, stream) => sum + this.costOf(stream), 0);
    const rates = { storageBytesPerSecond, sendBytesPerSecond };
    return { ...rates, bridgeBytes: bridgeBytes.memory, ...starts.memory, ssd, ...forPromises };
  }

  private addAudience(audience: Stream[]): void {
    const { sources } = this.tiers;
    const [hindmost] = audience.sort((a, b) => a.furthest.toBytes - b.furthest.toBytes);
    const whole = hindmost && sources.sourceOf(hindmost.furthest.track, 0);
    if (whole === 'memory') return;
    for (const [place, stream] of audience.entries()) {
      // What its request asked for may be stolen already, with no harm to a bridge.
      const { track, fromBytes, toBytes } = stream.furthest;
      const leaderBytes = audience[place + 1]?.furthest.toBytes;
      const source = sources.sourceOf(track, toBytes, leaderBytes);
      const spanBytes = (leaderBytes ?? toBytes) - toBytes;
      this.bridgeBytes.memory += source === 'memory' ? spanBytes : toBytes - fromBytes;
      if (source === 'ssd' && whole === 'storage') this.bridgeBytes.ssd += spanBytes;
      if (source === 'ssd') this.onSsd.push(stream);
      else if (source === 'storage') this.addUnbridged(stream, leaderBytes);
    }
  }

  private addUnbridged(stream: Stream, leaderBytes: number | undefined): void {
    const { blockBytes, tracks } = this.tiers.cache;
    const track = tracks.get(stream.furthest.track.objectKey);
    if (!this.forecast || !track) return this.charge(stream);
    const [from, leaderAt] = [stream.furthest.toBytes / blockBytes, leaderBytes && leaderBytes / blockBytes];
    const speed = this.paceOf(stream) / this.usualPace;
    if (this.forecast.add({ track, from, leaderAt, speed, bytesPerSecond: this.costOf(stream) })) this.promise(stream);
    else this.onSsd.push(stream);
  }

  /** Those whom the SSD has no time for, the latest first, wait there and then spill to storage. */
  private shareSsd(ssd: SsdTier): { readBytesPerSecond: number; usableBytesPerSecond: number | null } {
    const usable = PROMISED_SHARE.new * (ssd.capacityBytesPerSecond() ?? Infinity);
    let readBytesPerSecond = 0;
    for (const stream of this.onSsd.sort((a, b) => a.sinceMs - b.sinceMs)) {
      const fits = readBytesPerSecond + this.costOf(stream) <= usable;
      stream.promise?.restOnSsd(!fits);
      if (fits) readBytesPerSecond += this.costOf(stream);
      else this.charge(stream);
    }
    return { readBytesPerSecond, usableBytesPerSecond: Number.isFinite(usable) ? usable : null };
  }

  private charge(stream: Stream): void {
    this.storageBytesPerSecond += this.costOf(stream);
    this.promise(stream);
  }

  private promise(stream: Stream): void {
    if (stream.promise) this.paces.set(stream.promise, this.paceOf(stream));
  }

  private paceOf(stream: Stream): number {
    return Math.max(stream.demandedPace(this.nowMs), stream.showsPace(this.nowMs) ? 0 : this.usualPace);
  }

  private costOf(stream: Stream): number {
    return this.paceOf(stream) * rateOf(stream.furthest.track);
  }
}

function usualPaceOf(streams: readonly Stream[], nowMs: number): number {
  const paces = streams.flatMap((stream) => (stream.showsPace(nowMs) ? stream.demandedPace(nowMs) : []));
  paces.sort((a, b) => a - b);
  return paces.length < LEAST_FOR_USUAL_PACE ? 1 : (paces[(paces.length - 1) >> 1] ?? 1);
}
