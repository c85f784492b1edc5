import { within } from '@spancast/clock';
import { shapeOf } from '@spancast/contracts';
import { parityUnitsPerGroup } from '../layout.ts';
import { domainsOf } from '../placement/stripes.ts';
import type { ArrayInternals } from './parts.ts';

const PATIENCE_MS = 1000;
/** Moves and deletions change the answer too, and so does the end of a passing failure to read the manifests. */
const KEPT_MS = { whole: 600_000, failed: 10_000 };

/**
 * Whether faults have put any object out of reach. Past one fault, counting them does not tell: an older object may have
 * less parity than the level has now, and in a wide array no group may have met them all. So the manifests are read.
 */
export class Exposure {
  private last: { faults: string; untilMs: number; isFailed?: boolean; done?: Promise<void> } | undefined;

  constructor(private readonly parts: ArrayInternals) {}

  get isFailed(): boolean {
    const faulty = this.faultyNodes();
    const known = this.last?.faults === this.nameOf(faulty) ? this.last.isFailed : undefined;
    return known ?? domainsOf(this.parts.members, faulty) > shapeOf(this.parts.level()).parityUnits;
  }

  /** A long look goes on after this has resolved. */
  async review(): Promise<void> {
    const { clock } = this.parts;
    const faulty = this.faultyNodes();
    const faults = this.nameOf(faulty);
    if (faulty.length < 2) return;
    if (this.last?.faults !== faults || clock.nowMs() >= this.last.untilMs) {
      const look: NonNullable<Exposure['last']> = {
        ...(this.last?.faults === faults && this.last),
        faults,
        untilMs: Infinity,
      };
      const conclude = (isFailed: boolean): void => {
        [look.isFailed, look.untilMs] = [isFailed, clock.nowMs() + KEPT_MS[isFailed ? 'failed' : 'whole']];
      };
      look.done = this.anyLostTo(new Set(faulty)).then(conclude, () => conclude(true));
      this.last = look;
    }
    if (this.last.done) await within(clock, PATIENCE_MS, this.last.done);
  }

  private async anyLostTo(faulty: ReadonlySet<string>): Promise<boolean> {
    for await (const object of this.parts.manifests.list('')) {
      const lost = new Set(object.shards().flatMap(({ seat }) => (faulty.has(seat.node) ? seat.node : [])));
      if (lost.size > parityUnitsPerGroup(object.layout)) return true;
    }
    return false;
  }

  private faultyNodes(): string[] {
    const { members } = this.parts;
    return members.nodes.filter((node) => !members.isSound(node));
  }

  private nameOf(faulty: readonly string[]): string {
    return [this.parts.members.epoch, ...faulty].join();
  }
}
