import type { RaidLevel, StorageHealth } from '@spancast/contracts';
import pLimit from 'p-limit';
import type { StripedObject } from '../objects/striped-object.ts';
import { healthOf, problemsOf } from './health.ts';
import type { UpkeepParts } from './parts.ts';
import { rebuild } from './rebuild.ts';
import type { UpkeepReport } from './report.ts';
import { scrubObjects, scrubRecords } from './scrub.ts';

/** A rebuild goes round again if disks came or went meanwhile, or readers found more to do, but not for ever. */
const MAX_PASSES = 3;
/** Copies differ for a moment at every write. While writes go on, they must differ at so many looks in a row. */
const BUSY_DISAGREEMENTS = 30;

/** Looks after an array. Whoever owns it decides when. */
export class ArrayUpkeep {
  private debts = 0;
  private disagreement = { digests: '', looks: 0 };
  private readonly inTurn = pLimit(1);

  constructor(
    private readonly parts: Omit<UpkeepParts, 'report' | 'signal'>,
    private readonly level: RaidLevel,
  ) {}

  /** Asks every node. */
  async health(): Promise<StorageHealth> {
    await this.parts.members.refresh();
    await this.countDebts();
    return this.lastHealth();
  }

  /** Asks nobody. */
  lastHealth(): StorageHealth {
    return healthOf(this.parts.members, this.level, this.debts);
  }

  /**
   * Undefined if a rebuild would find nothing to do. Otherwise a text that stays the same while the need does, so that
   * a rebuild that could not meet it is not repeated at once. Meant to be called every few seconds.
   */
  async need(): Promise<string | undefined> {
    const { members } = this.parts;
    const usable = members.usable();
    const replicas = members.located().flatMap((peer) => (peer.isUp && members.replicaAt(peer)) || []);
    const digests = replicas.map((replica) => replica.digest);
    const before = this.disagreement;
    const looks = new Set(digests).size > 1 ? before.looks + 1 : 0;
    this.disagreement = { digests: digests.join(), looks };
    const disagree = looks >= (digests.join() === before.digests ? 2 : BUSY_DISAGREEMENTS);
    const needs = [
      ...usable.filter(({ seat }) => seat.rebuilding).map(({ seat }) => seat.disk),
      ...replicas.filter((replica) => !replica.complete).map((replica) => replica.epoch),
      ...(disagree ? digests : []),
      ...(usable.length === members.roster.seats.length ? await this.countDebts() : []),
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
    await scrubRecords(upkeep, (await this.health()).state === 'healthy');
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
      const couldSettle = upkeep.report.problemCount === 0 && members.usable().length === members.roster.seats.length;
      const isOver = this.disksInUse() === disks && !(couldSettle && (await this.countDebts()).size > 0);
      if (isOver || pass === MAX_PASSES) return objects;
      upkeep.report.startOver();
    }
  }

  private async conclude(report: UpkeepReport): Promise<void> {
    await this.health();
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
