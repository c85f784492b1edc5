import type { Block } from '../block.ts';
import { RankedPolicy } from '../ranked-policy.ts';

/** Steals the block that was asked for longest ago. */
export class Lru extends RankedPolicy {
  private uses = 0;

  used(block: Block): void {
    block.stamp = ++this.uses;
  }

  protected rank(block: Block): number {
    return block.stamp;
  }
}
