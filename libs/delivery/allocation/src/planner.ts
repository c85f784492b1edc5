import type { Clock } from '@spancast/clock';
import { holdCurve } from './hold-curve.ts';
import { type Curve, MemoryDemand } from './memory-demand.ts';
import type { Plan, TierPlan, TrackPlan } from './messages.ts';
import type { TrackViewers, PopularityModel } from './popularity-model.ts';
import { Survival } from './survival.ts';
import { sliceSecondsOf, type TrackHistory } from './track-history.ts';

/** These keep a plan under a broker's limit of 1 MB. */
const MAX_PLAN_TRACKS = 800;
const MAX_PLAN_SLICES = 100_000;
/** A plan describes what pays within this many times Tx. Nothing slower comes near to being kept. */
export const PLAN_REACH = 6;
/** AHIC's α: the weight of the past in the interval budget. */
const SMOOTHING = 0.7;
/** A prefix ends where fewer viewers than this have played, so that none is fetched on a guess. */
const MIN_PREFIX_PLAYS = 2.5;

export interface PlannedEdge {
  readonly edgeId: string;
  readonly cacheBytes: number;
  readonly ssdBytes?: number | undefined;
}

interface Ranked {
  readonly history: TrackHistory;
  readonly rate: number;
  readonly shareOf: (edgeId: string) => number;
}

/**
 * After Li, Yang and Xi's AHIC: prefixes and intervals compete for memory by the hits that they give for each second
 * held. The planner finds the hold, Tx, at which an edge is just full; the budget and the prefixes follow from it.
 */
export class Planner {
  private previous = new Map<string, Plan>();

  constructor(private readonly clock: Clock) {}

  /** One plan for each live edge. Call it once a period. */
  plan(model: PopularityModel, edges: readonly PlannedEdge[]): Plan[] {
    const live = new Set(edges.map(({ edgeId }) => edgeId));
    const ranking = model.ranking().map((ranked) => ({ ...ranked, shareOf: sharesOf(ranked.history, live) }));
    const audiences = new Map(edges.map(({ edgeId }): [string, TrackViewers[]] => [edgeId, []]));
    for (const audience of model.audiences()) audiences.get(audience.edgeId)?.push(audience);
    const leaveRates = model.leaveRates();
    const plans = edges.map((edge) => this.planEdge(edge, ranking, audiences.get(edge.edgeId) ?? [], leaveRates));
    this.previous = new Map(plans.map((plan) => [plan.edgeId, plan]));
    return plans;
  }

  private planEdge(
    { edgeId, cacheBytes, ssdBytes = 0 }: PlannedEdge,
    ranking: readonly Ranked[],
    audiences: readonly TrackViewers[],
    leaveRates: number[],
  ): Plan {
    const previous = this.previous.get(edgeId);
    const minRate = 1 / (PLAN_REACH * ((previous?.ssd ?? previous)?.txSeconds ?? Infinity));
    const survival = new Survival(leaveRates);
    const curves = new Map<string, Curve & { history: TrackHistory }>();
    let slices = 0;
    for (const { history, rate, shareOf } of ranking) {
      if (rate <= minRate) break;
      const rateHere = rate * shareOf(edgeId);
      if (rateHere <= minRate) continue;
      if (curves.size === MAX_PLAN_TRACKS || (slices += history.landings.length) > MAX_PLAN_SLICES) break;
      const { track } = history;
      const holdSeconds = holdCurve(history, rateHere, survival);
      curves.set(track.objectKey, { track, sliceSeconds: sliceSecondsOf(history), holdSeconds, history });
    }

    const { txSeconds, intervalBytes } = demandOf(curves, audiences).fill(cacheBytes + ssdBytes);
    const tracks = [...curves.values()]
      .map((curve) => planTrack(curve, curve.history, txSeconds))
      .filter(({ holdSeconds }) => holdSeconds.length > 0);
    const prefixBytes = tracks.reduce((sum, plan) => sum + prefixBytesOf(plan), 0);
    const plan = { edgeId, madeWallMs: this.clock.wallMs(), leaveRates, tracks };
    if (ssdBytes === 0)
      return { ...plan, txSeconds, intervalBudgetBytes: budgetOf(intervalBytes, previous), prefixBytes };

    const memory = demandOf(curves, audiences, txSeconds).fill(cacheBytes);
    const onSsdBytes = Math.max(0, intervalBytes - memory.intervalBytes);
    return {
      ...plan,
      txSeconds: Math.min(txSeconds, memory.txSeconds),
      intervalBudgetBytes: budgetOf(memory.intervalBytes, previous),
      prefixBytes: 0,
      ssd: { txSeconds, intervalBudgetBytes: budgetOf(onSsdBytes, previous?.ssd), prefixBytes },
    };
  }
}

function demandOf(
  curves: ReadonlyMap<string, Curve>,
  audiences: readonly TrackViewers[],
  beyondSeconds?: number,
): MemoryDemand {
  const demand = new MemoryDemand(beyondSeconds);
  const unwatched = new Map(curves);
  for (const { track, positionsSeconds } of audiences) {
    demand.addTrack(curves.get(track.objectKey) ?? { track, sliceSeconds: 1, holdSeconds: [] }, positionsSeconds);
    unwatched.delete(track.objectKey);
  }
  for (const curve of unwatched.values()) demand.addTrack(curve, []);
  return demand;
}

function budgetOf(intervalBytes: number, previous: TierPlan | undefined): number {
  return Math.round(SMOOTHING * (previous?.intervalBudgetBytes ?? intervalBytes) + (1 - SMOOTHING) * intervalBytes);
}

export function prefixBytesOf({ track, prefixSeconds }: TrackPlan): number {
  return Math.floor(track.sizeBytes * Math.min(1, prefixSeconds / track.durationSeconds));
}

/** The share of a track's viewers that an edge gets. When its edges have all gone, any of the others may be next. */
function sharesOf(history: TrackHistory, live: ReadonlySet<string>): Ranked['shareOf'] {
  const seen = history.edges.filter(({ edgeId }) => live.has(edgeId));
  const anywhere = seen.reduce((sum, { arrivals }) => sum + arrivals, 0);
  if (anywhere === 0) return () => 1 / live.size;
  const shares = new Map(seen.map(({ edgeId, arrivals }) => [edgeId, arrivals / anywhere]));
  return (edgeId) => shares.get(edgeId) ?? 0;
}

function planTrack({ track, sliceSeconds, holdSeconds }: Curve, history: TrackHistory, txSeconds: number): TrackPlan {
  const end = holdSeconds.findIndex(
    (hold, slice) => hold > txSeconds || (history.playedSeconds[slice] ?? 0) < MIN_PREFIX_PLAYS * sliceSeconds,
  );
  return {
    track,
    prefixSeconds: end < 0 ? track.durationSeconds : end * sliceSeconds,
    sliceSeconds,
    holdSeconds: holdSeconds.slice(0, holdSeconds.findLastIndex((hold) => hold < PLAN_REACH * txSeconds) + 1),
  };
}
