import { type PeriodSummary, type PlannedEdge, Planner, PopularityModel } from '@spancast/allocation';
import type { Clock } from '@spancast/clock';

/** What is large is JSON, since text passes between threads at the cost of one copy. */
export interface PlanOrder {
  readonly edges: readonly PlannedEdge[];
  /** Takes the place of the model of the last order. */
  readonly popularity?: string | undefined;
  /** These bring that model up to date while `session` gives no newer one. */
  readonly summaries?: readonly string[];
  readonly deletedTitleIds?: readonly string[];
  readonly wantsModel?: boolean;
}

export interface PlanDelivery {
  readonly plans: readonly string[];
  readonly model: string | undefined;
}

export interface PlanMaker {
  make(order: PlanOrder): PlanDelivery | Promise<PlanDelivery>;
}

/** Plans on the caller's thread. */
export function planMaker(clock: Clock): { make(order: PlanOrder): PlanDelivery } {
  const planner = new Planner(clock);
  let model = new PopularityModel();
  let learnedWallMs = -Infinity;
  return {
    make({ edges, popularity, summaries = [], deletedTitleIds = [], wantsModel }) {
      if (popularity !== undefined) {
        model = PopularityModel.fromText(popularity);
        learnedWallMs = model.learnedWallMs ?? -Infinity;
      }
      for (const text of summaries) {
        const summary = JSON.parse(text) as PeriodSummary;
        if (summary.endWallMs > learnedWallMs) model.absorb(summary);
      }
      for (const titleId of deletedTitleIds) model.forget(titleId);
      const plans = planner.plan(model, edges).map((plan) => JSON.stringify(plan));
      return { plans, model: wantsModel ? JSON.stringify(model) : undefined };
    },
  };
}
