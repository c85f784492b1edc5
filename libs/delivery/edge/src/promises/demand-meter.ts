import type { BlockCache } from '@spancast/cache';
import type { Clock } from '@spancast/clock';
import type { EdgeRead } from '@spancast/contracts';
import type { SsdTier } from '@spancast/ssd';
import type { Stream } from '../viewers/stream.ts';
import { CLAIM_MS, type Demand, MAX_LISTED, rateOf, setLatest, trackKey } from './demand.ts';
import type { Promises } from './promises.ts';
import { Sources } from './sources.ts';
import { Spans, type Tiers } from './spans.ts';

/** The weight of the newest report in the rate of reads that belong to no session. */
const STRAY_SMOOTHING = 0.1;

/**
 * Works out the storage bandwidth that an edge's viewers need. The measured read rate will not do: it reaches the
 * storage's limit whenever one player fills its buffer, and stays there however many are starving.
 */
export class DemandMeter {
  private readonly tiers: Tiers;
  /** When each of the latest sessions left. */
  private readonly departures = new Map<string, number>();
  private readonly strays: Record<'sent' | 'missed', StrayRate>;

  constructor(
    private readonly clock: Clock,
    cache: BlockCache,
    ssd: SsdTier | undefined,
    private readonly promises: Promises | undefined,
  ) {
    this.tiers = { cache, ssd, sources: new Sources(cache, ssd) };
    this.strays = { sent: new StrayRate(clock.nowMs()), missed: new StrayRate(clock.nowMs()) };
  }

  /** For a read that belongs to no stream. */
  countStray({ track, fromBytes, toBytes }: EdgeRead): void {
    const { sent, missed } = this.strays;
    sent.bytes += toBytes - fromBytes;
    if (this.tiers.sources.sourceOf(track, toBytes - 1, toBytes) === 'storage') missed.bytes += toBytes - fromBytes;
  }

  countDeparture(sessionId: string): void {
    setLatest(this.departures, sessionId, this.clock.nowMs());
  }

  /** Also reviews the promises. */
  report(streams: Iterable<Stream>): Demand {
    const [nowMs, wallMs] = [this.clock.nowMs(), this.clock.wallMs()];
    const sessions = new Set<string>();
    const arrivals = new Map<string, number>();
    const titles = new Map<string, number>();
    const audiences = new Map<string, Stream[]>();
    for (const [sessionId, leftMs] of this.departures) {
      // Whatever the gate still holds for it is released.
      if (nowMs - leftMs <= CLAIM_MS) arrivals.set(sessionId, Number.MAX_SAFE_INTEGER);
      else this.departures.delete(sessionId);
    }
    for (const stream of streams) {
      if (!stream.hasPlace(nowMs)) continue;
      const { sessionId, furthest, sinceMs } = stream;
      const { track } = furthest;
      const key = trackKey(track);
      if (!audiences.get(key)?.push(stream)) audiences.set(key, [stream]);
      const ageMs = nowMs - sinceMs;
      if (ageMs <= CLAIM_MS) arrivals.set(sessionId, (arrivals.get(sessionId) ?? 0) + rateOf(track));
      sessions.add(sessionId);
      setLatest(titles, track.titleId, Math.max(titles.get(track.titleId) ?? 0, Math.round(wallMs - ageMs)));
    }
    const { paces, overlapBytesPerSecond, ...spans } = new Spans(this.tiers, audiences, nowMs).weigh();
    this.promises?.review(paces, spans.usualPace, nowMs, overlapBytesPerSecond);
    return {
      ...spans,
      storageBytesPerSecond: spans.storageBytesPerSecond + this.strays.missed.report(nowMs),
      sendBytesPerSecond: spans.sendBytesPerSecond + this.strays.sent.report(nowMs),
      promisedBytesPerSecond: this.promises?.netBytesPerSecond,
      viewers: sessions.size,
      arrivals: [...arrivals].slice(-MAX_LISTED),
      titles: [...titles],
    };
  }
}

/** The recent rate of reads that belong to no session. */
class StrayRate {
  bytes = 0;
  private bytesPerSecond = 0;

  constructor(private sinceMs: number) {}

  report(nowMs: number): number {
    const latest = (1000 * this.bytes) / Math.max(1, nowMs - this.sinceMs);
    this.bytesPerSecond = Math.floor(this.bytesPerSecond + STRAY_SMOOTHING * (latest - this.bytesPerSecond));
    [this.sinceMs, this.bytes] = [nowMs, 0];
    return this.bytesPerSecond;
  }
}
