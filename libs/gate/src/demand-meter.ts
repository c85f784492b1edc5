import type { Clock } from '@spancast/clock';
import type { EdgeRead, TrackRef } from '@spancast/contracts';
import { CLAIM_MS, type Demand, rateOf, trackKey } from './demand.ts';
import { Pace } from './pace.ts';

/** Sessions beyond this are served but not counted. */
const MAX_SESSIONS = 200_000;
/** The length of each list in a report. The latest entries are kept. */
const MAX_LISTED = 2000;
const PROBES = 12;
const NEAR_SECONDS = 60;
/** The weight of the newest report in the rate of reads that belong to no session. */
const STRAY_SMOOTHING = 0.1;

/** Whether the byte is in the edge's memory, or on its way there. */
export type Holds = (track: TrackRef, offsetBytes: number) => boolean;

interface Stream {
  readonly pace: Pace;
  track: TrackRef;
  offsetBytes: number;
}

interface Session {
  readonly titleId: string;
  readonly sinceMs: number;
  readonly streams: Map<TrackRef['kind'], Stream>;
}

/**
 * Works out, at an edge, the storage bandwidth that its viewers need. The measured read rate will not do: it reaches
 * the storage's limit whenever one player fills its buffer, and stays there however many are starving.
 *
 * A stream needs its bit rate, times its pace, times the share of its span that is not in memory. Its span runs to the
 * next viewer ahead or else to the end, so a bridged viewer needs nothing, and nor does one whose title is all cached.
 */
export class DemandMeter {
  private readonly sessions = new Map<string, Session>();
  /** Tracks that were watched lately, and so may be in memory still, the latest last. */
  private readonly knownTracks = new Map<string, TrackRef>();
  private stray: { sinceMs: number; bytes: number; bytesPerSecond: number };

  constructor(
    private readonly clock: Clock,
    private readonly holds: Holds,
  ) {
    this.stray = { sinceMs: clock.nowMs(), bytes: 0, bytesPerSecond: 0 };
  }

  /** Call as a read begins, and `end` the result when it is over. */
  begin(read: EdgeRead): Pace | undefined {
    const { viewer, track } = read;
    if (!viewer) {
      if (!this.holds(track, read.toBytes - 1)) this.stray.bytes += read.toBytes - read.fromBytes;
      return undefined;
    }
    // An initialization segment plays for no time, and says nothing of where the viewer is.
    if (read.toSeconds <= read.fromSeconds) return undefined;
    const nowMs = this.clock.nowMs();
    const stream = this.streamOf(viewer.sessionId, track, nowMs);
    if (!stream) return undefined;
    stream.track = track;
    stream.offsetBytes = read.fromBytes;
    stream.pace.begin(read, nowMs);
    return stream.pace;
  }

  leave(sessionId: string): void {
    this.sessions.delete(sessionId);
  }

  /** Also forgets the sessions that have gone quiet. */
  report(): Demand {
    const nowMs = this.clock.nowMs();
    const arrivals: Demand['arrivals'] = [];
    const titles = new Map<string, number>();
    const audiences = new Map<string, Stream[]>();
    for (const [sessionId, { titleId, sinceMs, streams }] of this.sessions) {
      let bytesPerSecond = 0;
      for (const [kind, stream] of streams) {
        if (stream.pace.at(nowMs) === 0) {
          streams.delete(kind);
          continue;
        }
        const key = trackKey(stream.track);
        if (!audiences.get(key)?.push(stream)) audiences.set(key, [stream]);
        setLatest(this.knownTracks, key, stream.track);
        bytesPerSecond += rateOf(stream.track);
      }
      if (streams.size === 0) this.sessions.delete(sessionId);
      else setLatest(titles, titleId, Math.max(0, Math.round(this.clock.wallMs() - (nowMs - sinceMs))));
      if (nowMs - sinceMs <= CLAIM_MS) arrivals.push([sessionId, bytesPerSecond]);
    }
    let storageBytesPerSecond = this.strayRate(nowMs);
    for (const audience of audiences.values()) {
      audience.sort((a, b) => a.offsetBytes - b.offsetBytes);
      for (const [place, { track, offsetBytes, pace }] of audience.entries()) {
        const share = this.missingShare(track, offsetBytes, audience[place + 1]);
        storageBytesPerSecond += share * rateOf(track) * pace.at(nowMs);
      }
    }
    const startShares: Demand['startShares'] = [];
    for (const [key, track] of this.knownTracks) {
      const share = this.missingShare(track, 0, audiences.get(key)?.[0]);
      if (share < 1) startShares.push([key, share]);
      else this.knownTracks.delete(key);
    }
    const viewers = this.sessions.size;
    return { viewers, storageBytesPerSecond, arrivals: arrivals.slice(-MAX_LISTED), titles: [...titles], startShares };
  }

  private streamOf(sessionId: string, track: TrackRef, nowMs: number): Stream | undefined {
    let session = this.sessions.get(sessionId);
    if (!session) {
      if (this.sessions.size >= MAX_SESSIONS) return undefined;
      session = { titleId: track.titleId, sinceMs: nowMs, streams: new Map() };
      this.sessions.set(sessionId, session);
    }
    let stream = session.streams.get(track.kind);
    if (!stream) session.streams.set(track.kind, (stream = { pace: new Pace(nowMs), track, offsetBytes: 0 }));
    return stream;
  }

  /** The worse of the whole span and its next minute: a prefix only puts a cost off, and a cached ending comes late. */
  private missingShare(track: TrackRef, fromBytes: number, leader: Stream | undefined): number {
    const spanBytes = (leader?.offsetBytes ?? track.sizeBytes) - fromBytes;
    const nearBytes = NEAR_SECONDS * rateOf(track);
    const whole = this.probe(track, fromBytes, spanBytes);
    return whole === 1 || spanBytes <= nearBytes ? whole : Math.max(whole, this.probe(track, fromBytes, nearBytes));
  }

  private probe(track: TrackRef, fromBytes: number, lengthBytes: number): number {
    if (lengthBytes <= 0) return 0;
    let missing = 0;
    for (let probe = 0.5; probe < PROBES; probe++) {
      if (!this.holds(track, Math.floor(fromBytes + (lengthBytes * probe) / PROBES))) missing++;
    }
    return missing / PROBES;
  }

  private strayRate(nowMs: number): number {
    const { sinceMs, bytes, bytesPerSecond } = this.stray;
    const latest = (1000 * bytes) / Math.max(1, nowMs - sinceMs);
    const smoothed = Math.floor(bytesPerSecond + STRAY_SMOOTHING * (latest - bytesPerSecond));
    this.stray = { sinceMs: nowMs, bytes: 0, bytesPerSecond: smoothed };
    return smoothed;
  }
}

function setLatest<Value>(map: Map<string, Value>, key: string, value: Value): void {
  map.delete(key);
  map.set(key, value);
  if (map.size > MAX_LISTED) map.delete(map.keys().next().value ?? key);
}
