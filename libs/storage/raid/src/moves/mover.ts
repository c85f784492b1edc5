import { messageOf, type RaidLevel, shapeOf } from '@spancast/contracts';
import { type Charter, hasGone, isRetiring } from '../charter.ts';
import { newId } from '../id.ts';
import type { StripedObject } from '../objects/striped-object.ts';
import { lanesFor } from '../upkeep/parts.ts';
import { planBalance } from './balance.ts';
import { bytesByNode, type Move } from './plan.ts';
import { destinationOf, type Plan, planEach, refusalFor } from './planning.ts';
import { type MoverParts, Relocator } from './relocator.ts';

/** One turn as the array's mover. It works through the charter's wishes as they were when it began. */
export class Mover {
  /** Objects. */
  moved = 0;
  private readonly relocator: Relocator;

  private constructor(
    private readonly parts: MoverParts,
    private readonly charter: Charter,
    /** Something else is wanted now, so no more moves are begun. */
    private readonly isOutdated: () => boolean,
  ) {
    this.relocator = new Relocator(parts, charter.mover ?? '', charter.epoch);
  }

  /** From here on no earlier mover can change a manifest. The turn lasts while `needs` gives the same text. */
  static async takeOver(parts: MoverParts, needs: () => string): Promise<Mover> {
    const mover = newId();
    const charter = await parts.charters.amend(() => ({ mover }));
    const atStart = needs();
    return new Mover(parts, charter, () => needs() !== atStart);
  }

  /** What has lost its parity comes first. */
  async work(): Promise<void> {
    const { departures, sweep, restripe, level } = this.charter;
    await this.relocator.recover();
    if (sweep ?? Object.values(departures).some((departure) => !hasGone(departure))) await this.evacuate();
    if (restripe && level && !this.isOutdated()) await this.restripe(level.chosen);
  }

  private async evacuate(): Promise<void> {
    const { parts, charter } = this;
    const plan = await planEach(parts, destinationOf(parts.members), (planner, object) => planner.evacuate(object));
    const left = await this.carryOut(plan, 'empty the nodes that are leaving');
    const inUse = new Set(left.flatMap((object) => [...bytesByNode(object).keys()]));
    const isEmptied = (node: string): boolean => node in charter.departures && !inUse.has(node);
    await this.conclude(({ departures, sweep, records, former }) => {
      const keepers = new Set([...records.nodes, ...(former?.records.nodes ?? [])].map(({ id }) => id));
      const next = Object.entries(departures).map(([node, way]) => {
        const gone = isRetiring(way) ? 'retired' : 'evacuated';
        return [node, isEmptied(node) && !keepers.has(node) ? gone : way] as const;
      });
      const isSwept = sweep === charter.sweep && ![...inUse].some((node) => hasGone(departures[node]));
      return { departures: Object.fromEntries(next), sweep: isSwept ? null : sweep };
    });
  }

  private async restripe(level: RaidLevel): Promise<void> {
    const { parts, charter } = this;
    const { members, manifests } = parts;
    const plan = await planEach(parts, destinationOf(members), (planner, object) => planner.restripe(object, level));
    if ((await this.carryOut(plan, `restripe to RAID ${level}`)).length > 0) return;

    await members.refresh(true);
    const objects: StripedObject[] = [];
    for await (const object of manifests.list('')) objects.push(object);
    const moves = planBalance(objects, destinationOf(members));
    if ((await this.carryOut({ moves, obstacles: [] }, 'even the nodes out')).length > 0) return;
    // No object has more parity than the level now, so the records need no more either.
    const parity = Math.max(1, shapeOf(level).parityUnits);
    await this.conclude(({ restripe }) => (restripe === charter.restripe ? { restripe: null, parity } : {}));
  }

  /** Returns the objects that are still where they were. */
  private async carryOut(plan: Plan, purpose: string): Promise<StripedObject[]> {
    const { members, report, signal } = this.parts;
    const refusal = refusalFor(plan, purpose);
    if (refusal) report.addProblem(refusal.message);
    const left = new Set([...plan.obstacles, ...plan.moves].map(({ object }) => object));
    report.totalBytes += plan.moves.reduce((sum, move) => sum + bytesToMove(move), 0);

    const queue = plan.moves.toReversed();
    const work = async (_: unknown, lane: number): Promise<void> => {
      for (let move; !signal.aborted && !this.isOutdated() && (move = queue.pop());) {
        const outcome = await this.relocator.move(move, lane).catch((error: unknown) => {
          queue.length = 0;
          throw error;
        });
        const item = { key: move.object.key, isRecord: false };
        if (outcome) report.addProblem(`${report.nameOf(item)} could not be moved. ${messageOf(outcome.failure)}`);
        else if (left.delete(move.object)) this.moved++;
      }
    };
    const lanes = await Promise.allSettled(Array.from({ length: lanesFor(members) }, work));
    signal.throwIfAborted();
    for (const lane of lanes) if (lane.status === 'rejected') throw lane.reason;
    return [...left];
  }

  private async conclude(change: (charter: Charter) => Partial<Charter>): Promise<void> {
    await this.parts.charters.amend((charter) => {
      this.relocator.guard();
      return change(charter);
    });
  }
}

function bytesToMove(move: Move): number {
  if (!('targets' in move)) return move.object.manifest.sizeBytes;
  return [...bytesByNode(move.object)].reduce((sum, [node, bytes]) => sum + (move.targets.has(node) ? bytes : 0), 0);
}
