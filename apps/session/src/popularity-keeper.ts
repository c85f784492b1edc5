import { randomUUID } from 'node:crypto';
import {
  Lease,
  type LeaseParts,
  PERIOD_SUMMARIES,
  type PeriodSummary,
  PopularityModel,
  SharedPopularity,
} from '@spancast/allocation';
import { TITLE_CHANGES } from '@spancast/catalogue';
import type { Timer } from '@spancast/clock';
import { type EventBus, OutageLog, type Service, stopAll } from '@spancast/contracts';

/** A period's summaries come in a bunch: the snapshot waits this long for the rest of it. */
const GATHER_MS = 50;
/** How often the copy for release 0.1 is written. */
const SAVE_EVERY_MS = 60_000;

export interface KeeperParts extends LeaseParts {
  readonly bus: EventBus;
  readonly periodSeconds: number;
}

/** The replica that holds the lease learns from the summaries of all, and shares what it knows once a period. */
export class PopularityKeeper implements Service {
  private readonly lease: Lease;
  private readonly shared: SharedPopularity;
  private readonly outages: OutageLog;
  private model: PopularityModel | undefined;
  private subscriptions: Service[] = [];
  private changing: Promise<void> | undefined;
  private sharing: Promise<void> | undefined;
  private timer: Timer | undefined;
  private sharedMs = -Infinity;
  private savedMs = -Infinity;
  private isStopped = false;

  constructor(private readonly parts: KeeperParts) {
    this.shared = new SharedPopularity(parts.state);
    this.outages = new OutageLog(parts.log, 'share the popularity of titles');
    this.lease = new Lease(parts, 'popularity-keeper', () => {
      if (this.isStopped || this.lease.isHeld === (this.model !== undefined)) return;
      this.changing ??= this.outages
        .attempt(() => (this.lease.isHeld ? this.takeUp() : this.layDown()))
        .then(() => (this.changing = undefined));
    });
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    await this.changing;
    const { model } = this;
    await this.layDown();
    await this.sharing;
    if (model && this.lease.isHeld) await this.share(model, true);
    await this.lease.stop();
  }

  private async takeUp(): Promise<void> {
    const { bus } = this.parts;
    const model = PopularityModel.fromText(await this.shared.recall());
    // A new subscriber is sent the last few seconds again.
    const learnedWallMs = model.learnedWallMs ?? -Infinity;
    const absorb = (summary: PeriodSummary): void => {
      if (summary.endWallMs <= learnedWallMs) return;
      model.absorb(summary);
      this.shareSoon(model);
    };
    this.model = model;
    this.subscriptions = [
      bus.subscribe(PERIOD_SUMMARIES, absorb),
      bus.subscribe(TITLE_CHANGES, ({ titleId, deleted }) => {
        if (deleted) model.forget(titleId);
      }),
    ];
  }

  private async layDown(): Promise<void> {
    await stopAll(this.subscriptions.splice(0));
    this.timer?.cancel();
    this.timer = this.model = undefined;
  }

  /** About once a period, however many replicas send summaries. */
  private shareSoon(model: PopularityModel): void {
    const { clock, periodSeconds } = this.parts;
    if (this.timer || clock.nowMs() - this.sharedMs < 750 * periodSeconds) return;
    this.sharedMs = clock.nowMs();
    this.timer = clock.after(GATHER_MS, () => {
      this.timer = undefined;
      const isSaveDue = clock.nowMs() - this.savedMs >= SAVE_EVERY_MS;
      this.sharing ??= this.share(model, isSaveDue).finally(() => (this.sharing = undefined));
    });
  }

  private share(model: PopularityModel, saves: boolean): Promise<void> {
    return this.outages.attempt(async () => {
      await this.shared.publish(model, randomUUID());
      if (!saves) return;
      await this.shared.save(model.toJSON());
      this.savedMs = this.parts.clock.nowMs();
    });
  }
}
