import { sleep } from '@spancast/clock';
import { type RaidLevel, Refusal } from '@spancast/contracts';
import pLimit from 'p-limit';
import { hasGone } from '../charter.ts';
import type { ObjectReader } from '../objects/object-reader.ts';
import { urlOf } from '../roster.ts';
import type { ArrayInternals } from '../upkeep/parts.ts';
import type { UpkeepReport } from '../upkeep/report.ts';
import { DeadNodes } from './dead-nodes.ts';
import { openMoves } from './journal.ts';
import { Mover } from './mover.ts';
import { destinationOf, planEach, refusalFor } from './planning.ts';
import { dueRecordPlacement, moveRecords } from './record-moves.ts';
import { type MoverParts, Superseded } from './relocator.ts';
import { wishRestripe, wishRetirement, wishUpgrade } from './wishes.ts';

/** A run ends after so many passes in a row that move nothing and leave the same need. */
const MAX_IDLE_PASSES = 2;
/** A run that was superseded lets the other work for this long, and twice as long each time, so that one gets through. */
const FIRST_YIELD_MS = 30_000;
const POLL_MS = 1000;

export interface MovesParts extends ArrayInternals {
  readonly reader: ObjectReader;
  /** The level that this process was started with. */
  readonly givenLevel: RaidLevel;
  readonly rebuildAfterMs: number;
}

/** Changes an array's format, level and members while it is in use. Whoever owns it decides when to `run`. */
export class Moves {
  private readonly dead: DeadNodes;
  private readonly inTurn = pLimit(1);

  constructor(private readonly parts: MovesParts) {
    this.dead = new DeadNodes(parts, parts.rebuildAfterMs);
  }

  /** To format 2, with no way back. */
  upgrade(): Promise<void> {
    return wishUpgrade(this.parts);
  }

  restripe(level = this.parts.level()): Promise<void> {
    return wishRestripe(this.parts, level, this.parts.givenLevel);
  }

  retire(url: string): Promise<void> {
    return wishRetirement(this.parts, url);
  }

  /** Undefined if a run would find nothing to do. Otherwise a text that stays the same while the need does. */
  need(): string | undefined {
    const { members } = this.parts;
    const needs = [...this.wishes(), ...this.chores()];
    return needs.length > 0 ? `${needs.join()} with ${members.usable().length} disks` : undefined;
  }

  /** It keeps no place of its own: the charter says what is wanted, and the manifests what is left. */
  run(report: UpkeepReport, signal: AbortSignal): Promise<void> {
    return this.inTurn(async () => {
      const parts = { ...this.parts, report, signal };
      await parts.members.refresh(true);
      for (let idle = 0, yieldMs = FIRST_YIELD_MS; idle < MAX_IDLE_PASSES;) {
        signal.throwIfAborted();
        const need = this.need();
        report.startOver();
        if (need === undefined) return;
        try {
          idle = (await this.pass(parts)) === 0 && this.need() === need ? idle + 1 : 0;
        } catch (error) {
          if (!(error instanceof Superseded)) throw error;
          await this.yieldFor(yieldMs, signal);
          yieldMs *= 2;
        }
        await parts.members.refresh(true);
      }
    });
  }

  /** Returns how many objects it moved. */
  private async pass(parts: MoverParts): Promise<number> {
    const { members, records, report, signal } = parts;
    await this.reviewDeadNodes(parts);
    // A new node takes records only once it is known to have lost none.
    if (members.nodes.some((node) => members.replicaAt(members.peerOf(node))?.complete === false)) {
      await records.synchronise(signal);
      await members.refresh();
    }
    await moveRecords(parts, signal).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
      report.addProblem(`The records could not be moved. ${error.message}`);
    });
    // A node that returns ends a wish, and may leave moves open.
    if (this.wishes().length === 0 && (!members.charter?.mover || (await openMoves(records).next()).done)) return 0;
    const mover = await Mover.takeOver(parts, () => [this.wishes(), this.chores()].join());
    await mover.work();
    return mover.moved;
  }

  private async reviewDeadNodes(parts: MoverParts): Promise<void> {
    const { members, charters, report } = parts;
    await charters.amend(({ departures }) => {
      const returned = this.dead.returned();
      return {
        departures: Object.fromEntries(Object.entries(departures).filter(([node]) => !returned.includes(node))),
      };
    });
    const overdue = this.dead.overdue();
    if (overdue.length === 0) return;
    const plan = await planEach(parts, destinationOf(members, overdue), (planner, object) => planner.evacuate(object));
    const refusal = refusalFor(
      plan,
      `rebuild ${overdue.map((node) => urlOf(members.roster, node)).join(', ')} onto the others`,
    );
    if (refusal) {
      report.addProblem(refusal.message);
      return;
    }
    const evacuating = Object.fromEntries(overdue.map((node) => [node, 'evacuating'] as const));
    await charters.amend(({ departures }) => ({ departures: { ...evacuating, ...departures } }));
  }

  /** For shards to move. */
  private wishes(): string[] {
    const { departures = {}, restripe, sweep } = this.parts.members.charter ?? {};
    const leaving = Object.entries(departures).flatMap(([node, way]) => (hasGone(way) ? [] : node));
    return [...leaving, restripe, sweep].filter((wish) => typeof wish === 'string');
  }

  /** What the array needs by itself. */
  private chores(): string[] {
    const { dead, parts } = this;
    const due = dueRecordPlacement(parts)?.records;
    const records = parts.members.charter?.former
      ? ['records']
      : due
        ? [`records ${due.copies} of ${due.nodes.length}`]
        : [];
    return [
      ...records,
      ...dead.overdue().map((node) => `dead ${node}`),
      ...dead.returned().map((node) => `back ${node}`),
    ];
  }

  private async yieldFor(durationMs: number, signal: AbortSignal): Promise<void> {
    const { clock } = this.parts;
    const untilMs = clock.nowMs() + durationMs;
    while (clock.nowMs() < untilMs && !signal.aborted && this.need() !== undefined) await sleep(clock, POLL_MS, signal);
  }
}
