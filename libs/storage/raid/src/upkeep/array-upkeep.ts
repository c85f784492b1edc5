import type { StorageHealth } from '@spancast/contracts';
import pLimit from 'p-limit';
import type { StripedObject } from '../objects/striped-object.ts';
import { Exposure } from './exposure.ts';
import { healthOf, problemsOf } from './health.ts';
import type { ArrayInternals, UpkeepParts } from './parts.ts';
import { rebuild } from './rebuild.ts';
import { differ, recordCopies, scrubRecords } from './record-copies.ts';
import type { UpkeepReport } from './report.ts';
import { scrubObjects } from './scrub.ts';

/** A rebuild goes round again if disks came or went meanwhile, or readers found more to do, but not for ever. */
const MAX_PASSES = 3;
/** Copies differ for a moment at every write. While writes go on, they must differ at so many looks in a row. */
const BUSY_DISAGREEMENTS = 30;

/** Looks after an array. Whoever owns it decides when. */
export class ArrayUpkeep {
  private debts = 0;
  private disagreement = { nodes: '', digests: '', looks: 0 };
  private readonly inTurn = pLimit(1);

  private readonly exposure: Exposure;

  constructor(private readonly parts: ArrayInternals) {
    this.exposure = new Exposure(parts);
  }

  /** Asks the nodes: in a wide array, those that are likeliest to have changed. */
  async health(): Promise<StorageHealth> {
    await this.parts.members.glance();
    await Promise.all([this.countDebts(), this.exposure.review()]);
    return this.lastHealth();
  }

  /** Asks nobody. */
  lastHealth(): StorageHealth {
    return healthOf(this.parts.members, this.parts.level(), this.debts, this.exposure.isFailed);
  }

  /**
   * Undefined if a rebuild would find nothing to do. Otherwise a text that stays the same while the need does, so that
   * a rebuild that could not meet it is not repeated at once. Meant to be called every few seconds.
   */
  async need(): Promise<string | undefined> {
    const { members } = this.parts;
    const usable = members.usable();
    const replicas = members.located().flatMap((peer) => (peer.isUp && members.replicaAt(peer)) || []);
    const needs = [
      ...usable.filter(({ seat }) => seat.rebuilding).map(({ seat }) => seat.disk),
      ...replicas.filter((replica) => !replica.complete).map((replica) => replica.epoch),
      ...(await this.lastingDisagreement()),
      ...(usable.length === members.seats.length ? await this.countDebts() : []),
    ];
    return needs.length > 0 ? `${needs.join()} with ${this.disksInUse()}` : undefined;
  }

  /** Probes every node, and writes whatever a disk should hold and does not. */
  async rebuild(report: UpkeepReport, signal: AbortSignal): Promise<void> {
    await this.inTurn(() => this.restore({ ...this.parts, report, signal }));
    await this.conclude(report);
  }

  /** Rebuilds, then reads everything back and rewrites what is damaged. */
  async scrub(report: UpkeepReport, signal: AbortSignal): Promise<void> {
    const upkeep = { ...this.parts, report, signal };
    const objects = await this.inTurn(() => this.restore(upkeep));
    await scrubRecords(upkeep);
    await scrubObjects(upkeep, objects);
    await this.conclude(report);
  }

  private async restore(upkeep: UpkeepParts): Promise<StripedObject[]> {
    const { members } = this.parts;
    await members.refresh(true);
    for (let pass = 1; ; pass++) {
      const disks = this.disksInUse();
      const objects = await rebuild(upkeep);
      await members.refresh(true);
      const couldSettle = upkeep.report.problemCount === 0 && members.usable().length === members.seats.length;
      const isOver = this.disksInUse() === disks && !(couldSettle && (await this.countDebts()).size > 0);
      if (isOver || pass === MAX_PASSES) return objects;
      upkeep.report.startOver();
    }
  }

  /** One group of copies is watched at a time, and asked afresh: in a wide array the nodes' last words are far apart. */
  private async lastingDisagreement(): Promise<readonly string[]> {
    const { members } = this.parts;
    const before = this.disagreement;
    const differing = recordCopies(members).filter(differ);
    const watched =
      differing.find(({ nodes }) => nodes.join() === before.nodes) ??
      differing[Math.floor(Math.random() * differing.length)];
    const nodes = watched?.nodes.join() ?? '';
    if (watched)
      await members.refresh(
        false,
        watched.nodes.flatMap((node) => members.peerOf(node) ?? []),
      );
    const { digests = [] } =
      recordCopies(members).find((copies) => copies.nodes.join() === nodes && differ(copies)) ?? {};
    const looks = digests.length === 0 ? 0 : nodes === before.nodes ? before.looks + 1 : 1;
    this.disagreement = { nodes: looks > 0 ? nodes : '', digests: digests.join(), looks };
    return looks >= (digests.join() === before.digests ? 2 : BUSY_DISAGREEMENTS) ? digests : [];
  }

  private async conclude(report: UpkeepReport): Promise<void> {
    await this.parts.members.refresh();
    await this.countDebts();
    for (const problem of problemsOf(this.parts.members, this.debts)) report.addProblem(problem);
  }

  private disksInUse(): string {
    const disks = this.parts.members.usable().map(({ seat }) => seat.disk);
    return disks.sort().join();
  }

  /** If too few nodes answer to tell, the nodes' own state says enough. */
  private async countDebts(): Promise<Set<string>> {
    const debts = await this.parts.manifests.debts().catch(() => new Set<string>());
    this.debts = debts.size;
    return debts;
  }
}
