import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  Lease,
  PERIOD_SUMMARIES,
  type Plan,
  type PlannedEdge,
  PLANS,
  type SavedPopularity,
  SharedPopularity,
} from '@spancast/allocation';
import { TITLE_CHANGES } from '@spancast/catalogue';
import { every, type Timer } from '@spancast/clock';
import { type EventBus, OutageLog, type Service, stopAll } from '@spancast/contracts';
import { type HeartbeatParts, listEdges } from '@spancast/gate';
import type { PlanMaker, PlanOrder } from './plan-maker.ts';

const LOOK_MS = 250;
/** With no snapshot for this long, `session` is taken to be giving none. */
const SILENT_PERIODS = 1.5;
const LEAST_SILENCE_MS = 2000;
/** Of summaries, and of deletions, that wait for the planner. Later ones are dropped. */
const MAX_PENDING = 2000;

export interface PlanningParts extends HeartbeatParts {
  readonly bus: EventBus;
  readonly periodSeconds: number;
  readonly planner: PlanMaker;
}

/**
 * The replica that holds the lease makes plans from each snapshot of popularity that `session` shares. When none comes,
 * because the state is away or `session` is of release 0.1, it stands in: it adds the summaries to the last one itself.
 */
export class Planning implements Service {
  plansPublished = 0;
  private readonly lease: Lease;
  private readonly shared: SharedPopularity;
  private readonly outages: OutageLog;
  private readonly timer: Timer;
  private readonly summaries: string[] = [];
  private readonly deletedTitleIds: string[] = [];
  private standIns: Service[] = [];
  private edges: PlannedEdge[] = [];
  private stamp: string | undefined;
  private hasModel = false;
  private round: Promise<void> | undefined;
  private heardMs: number;
  private plannedMs = -Infinity;

  constructor(private readonly parts: PlanningParts) {
    const { clock, log, state } = parts;
    this.heardMs = clock.nowMs();
    this.shared = new SharedPopularity(state);
    this.outages = new OutageLog(log, 'read the popularity of titles');
    this.lease = new Lease(parts, 'planner');
    this.timer = every(clock, LOOK_MS, () => {
      this.round ??= this.look()
        .catch((error: unknown) => log.error({ err: error }, 'Planning failed'))
        .finally(() => (this.round = undefined));
    });
  }

  async stop(): Promise<void> {
    this.timer.cancel();
    await this.round;
    await Promise.all([this.standDown(), this.lease.stop()]);
  }

  private async look(): Promise<void> {
    const { clock, periodSeconds } = this.parts;
    if (!this.lease.isHeld) {
      [this.heardMs, this.hasModel] = [clock.nowMs(), false];
      return this.standDown();
    }
    const popularity = await this.outages.attempt(() => this.newPopularity());
    if (popularity !== undefined) {
      this.heardMs = clock.nowMs();
      await Promise.all([this.standDown(), this.plan({ popularity })]);
    } else if (clock.nowMs() - this.heardMs > Math.max(LEAST_SILENCE_MS, 1000 * SILENT_PERIODS * periodSeconds)) {
      await this.standIn();
    }
  }

  private async newPopularity(): Promise<string | undefined> {
    const stamp = await this.shared.stamp();
    if (stamp === undefined || stamp === this.stamp) return undefined;
    // A snapshot that was there before this replica led may be from before a rollback.
    const popularity = await (this.hasModel ? this.shared.latest() : this.shared.recall());
    this.stamp = stamp;
    return popularity;
  }

  private async standIn(): Promise<void> {
    const { bus, clock, periodSeconds } = this.parts;
    if (this.standIns.length === 0) {
      this.standIns = [
        bus.subscribe(PERIOD_SUMMARIES, (summary) => {
          if (this.summaries.length < MAX_PENDING) this.summaries.push(JSON.stringify(summary));
        }),
        bus.subscribe(TITLE_CHANGES, ({ titleId, deleted }) => {
          if (deleted && this.deletedTitleIds.length < MAX_PENDING) this.deletedTitleIds.push(titleId);
        }),
      ];
    }
    if (this.summaries.length === 0 || clock.nowMs() - this.plannedMs < 1000 * periodSeconds - LOOK_MS) return;
    // The edges' last plans are better than plans from nothing, when something has been learned but cannot be read.
    const start = this.hasModel
      ? {}
      : await this.outages.attempt(async () => ({ popularity: await this.shared.recall() }));
    if (!start) return;
    const [summaries, deletedTitleIds] = [this.summaries.splice(0), this.deletedTitleIds.splice(0)];
    const model = await this.plan({ ...start, summaries, deletedTitleIds, wantsModel: true });
    if (model !== undefined) await this.outages.attempt(() => this.shared.save(JSON.parse(model) as SavedPopularity));
  }

  private async standDown(): Promise<void> {
    await stopAll(this.standIns.splice(0));
    this.summaries.length = this.deletedTitleIds.length = 0;
  }

  /** For the edges that were last known, if the state is away. */
  private async plan(order: Omit<PlanOrder, 'edges'>): Promise<string | undefined> {
    const { bus, clock, state, planner } = this.parts;
    this.plannedMs = clock.nowMs();
    const listed = await this.outages.attempt(() => listEdges(state));
    if (listed) this.edges = listed.map(({ id, cacheBytes, ssdBytes }) => ({ edgeId: id, cacheBytes, ssdBytes }));
    this.hasModel = false;
    const { plans, model } = await planner.make({ ...order, edges: this.edges });
    this.hasModel = true;
    for (const [place, plan] of plans.entries()) {
      // Verdicts get their turn between plans.
      if (place > 0) await nextTurn();
      bus.publish(PLANS, JSON.parse(plan) as Plan);
      this.plansPublished++;
    }
    return model;
  }
}
