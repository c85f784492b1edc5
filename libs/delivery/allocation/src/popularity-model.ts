import { parseJson, TrackRef } from '@spancast/contracts';
import { z } from 'zod';
import { type PeriodSummary, type TrackPeriod, WatchLengths } from './messages.ts';
import { leaveRatesOf, noWatchLengths } from './survival.ts';
import { addPeriod, arrivalRate, newHistory, SHAPE_MEMORY_SECONDS, TrackHistory } from './track-history.ts';

/** Past this the least wanted tenth is forgotten. */
const MAX_TRACKS = 5000;
const REMEMBERED_SUMMARIES = 4096;
/** An audience is believed for this many periods after its summary. */
const AUDIENCE_PERIODS = 2.5;

const Saved = z.object({
  version: z.literal(1),
  wallMs: z.number().nullable(),
  nowSeconds: z.number().nonnegative(),
  pace: z.number().positive(),
  watchLengths: WatchLengths,
  tracks: z.array(TrackHistory),
});
export type SavedPopularity = z.infer<typeof Saved>;

/** Where a track's viewers on an edge were when its last period closed, the hindmost first. */
const TrackViewers = z.object({
  track: TrackRef,
  edgeId: z.string(),
  positionsSeconds: z.array(z.number().nonnegative()),
  asOfWallMs: z.number(),
  staleWallMs: z.number(),
});
export type TrackViewers = z.infer<typeof TrackViewers>;

const Whole = Saved.extend({ audiences: z.array(TrackViewers).optional() });

/**
 * What the period summaries have taught: how often each track is wanted, where, and how soon people leave. Its clock
 * runs at the audience's pace, so a load played a hundred times too fast teaches it the same as the real one.
 */
export class PopularityModel {
  private readonly histories = new Map<string, TrackHistory>();
  /** By the track's object key. */
  private readonly watching = new Map<string, TrackViewers[]>();
  private readonly absorbed = new Set<string>();
  private watchLengths = noWatchLengths();
  private wallMs: number | null = null;
  private nowSeconds = 0;
  /** How fast the middle viewer plays. */
  private pace = 1;

  /**
   * Reads what `toText` wrote, or the JSON of `toJSON`. What is not a model of this version gives an empty one: it can
   * all be learned again.
   */
  static fromText(text = ''): PopularityModel {
    const saved = parseJson(Whole, text);
    const model = new PopularityModel();
    if (!saved) return model;
    model.wallMs = saved.wallMs;
    model.nowSeconds = saved.nowSeconds;
    model.pace = saved.pace;
    model.watchLengths = saved.watchLengths;
    for (const history of saved.tracks) model.histories.set(history.track.objectKey, history);
    for (const audience of saved.audiences ?? []) {
      const { objectKey } = audience.track;
      if (!model.watching.get(objectKey)?.push(audience)) model.watching.set(objectKey, [audience]);
    }
    return model;
  }

  /** For how long it has learned, on its own clock. */
  get ageSeconds(): number {
    return this.nowSeconds;
  }

  /** The end of the latest period that it has learned from. */
  get learnedWallMs(): number | null {
    return this.wallMs;
  }

  /** With the audiences, and nothing rounded, so that a copy gives the very same plans. */
  toText(): string {
    const { wallMs, nowSeconds, pace, watchLengths } = this;
    const [tracks, audiences] = [[...this.histories.values()], this.audiences()];
    return JSON.stringify({ version: 1, wallMs, nowSeconds, pace, watchLengths, tracks, audiences });
  }

  /** Audiences are left out: the next period brings them. */
  toJSON(): SavedPopularity {
    const { wallMs, nowSeconds, pace, watchLengths } = this;
    const short = (counts: number[]): number[] => counts.map((count) => Math.round(count * 100) / 100);
    const tracks = [...this.histories.values()].map((history) => ({
      ...history,
      landings: short(history.landings),
      exits: short(history.exits),
      playedSeconds: history.playedSeconds.map(Math.round),
    }));
    return { version: 1, wallMs, nowSeconds, pace, watchLengths, tracks };
  }

  /** Takes summaries from any number of trackers, in any order. One that it has had before is ignored. */
  absorb(summary: PeriodSummary): void {
    if (this.absorbed.has(summary.summaryId)) return;
    this.absorbed.add(summary.summaryId);
    if (this.absorbed.size > REMEMBERED_SUMMARIES) this.absorbed.delete(this.absorbed.values().next().value ?? '');
    this.advance(summary);
    for (const period of summary.tracks) {
      const { objectKey } = period.track;
      let history = this.histories.get(objectKey);
      if (!history) this.histories.set(objectKey, (history = newHistory(period.track, this.nowSeconds)));
      addPeriod(history, period, this.nowSeconds);
      this.seat(period, summary);
    }
    if (this.histories.size > MAX_TRACKS) {
      for (const { history } of this.ranking().slice(0.9 * MAX_TRACKS)) this.histories.delete(history.track.objectKey);
    }
  }

  forget(titleId: string): void {
    for (const [key, { track }] of this.histories) {
      if (track.titleId !== titleId) continue;
      this.histories.delete(key);
      this.watching.delete(key);
    }
  }

  audiences(): TrackViewers[] {
    return [...this.watching.values()].flat();
  }

  /** Each track, with how many stretches begin on it in each second of playback, the most wanted first. */
  ranking(): { history: TrackHistory; rate: number }[] {
    const rated = [...this.histories.values()].map((history) => ({
      history,
      rate: arrivalRate(history, this.nowSeconds),
    }));
    return rated.sort((a, b) => b.rate - a.rate);
  }

  leaveRates(): number[] {
    return leaveRatesOf(this.watchLengths);
  }

  private advance({ endWallMs, periodSeconds, tracks, watchLengths }: PeriodSummary): void {
    const paces = tracks.flatMap(({ viewers }) => viewers[viewers.length >> 1]?.pace ?? []).sort((a, b) => a - b);
    this.pace = paces[paces.length >> 1] ?? this.pace;
    const wallSeconds = this.wallMs === null ? periodSeconds : Math.max(0, endWallMs - this.wallMs) / 1000;
    // With nobody watching there is no pace but the clock's.
    const seconds = wallSeconds + Math.min(wallSeconds, periodSeconds) * (paces.length > 0 ? this.pace - 1 : 0);
    this.wallMs = Math.max(this.wallMs ?? 0, endWallMs);
    this.nowSeconds += seconds;
    const kept = Math.exp(-seconds / SHAPE_MEMORY_SECONDS);
    for (const name of ['playedSeconds', 'exits'] as const) {
      this.watchLengths[name] = this.watchLengths[name].map((sum, bin) => sum * kept + (watchLengths[name][bin] ?? 0));
    }
    for (const [key, audiences] of this.watching) {
      if (audiences.every(({ staleWallMs }) => staleWallMs < endWallMs)) this.watching.delete(key);
    }
  }

  private seat({ track, edgeId, viewers }: TrackPeriod, { endWallMs, periodSeconds }: PeriodSummary): void {
    const known = this.watching.get(track.objectKey) ?? [];
    if (known.some((audience) => audience.edgeId === edgeId && audience.asOfWallMs > endWallMs)) return;
    const audiences = known.filter((audience) => audience.edgeId !== edgeId && audience.staleWallMs >= endWallMs);
    const staleWallMs = endWallMs + AUDIENCE_PERIODS * periodSeconds * 1000;
    const positionsSeconds = viewers.map(({ positionSeconds }) => positionSeconds);
    audiences.push({ track, edgeId, positionsSeconds, asOfWallMs: endWallMs, staleWallMs });
    this.watching.set(track.objectKey, audiences);
  }
}
