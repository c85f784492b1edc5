import { Refusal } from '@spancast/contracts';

const MAX_LISTED = 100;

export interface Fault {
  /** Null for what belongs to no title. */
  readonly titleId: string | null;
  readonly name: string | null;
  readonly problem: string;
}

/** Damage, with all that it concerns. */
export class Faults extends Refusal {
  constructor(
    message: string,
    readonly faults: readonly Fault[],
    /** Including those that are not listed. */
    readonly count: number,
  ) {
    super('unavailable', message);
  }
}

/** Work goes on past damage, so that one run names all of it. */
export class FaultList {
  private readonly faults: Fault[] = [];
  private count = 0;

  add(problem: string, titleId: string | null = null, name: string | null = null): void {
    if (this.count++ < MAX_LISTED) this.faults.push({ titleId, name, problem });
  }

  throwIfAny(message: string): void {
    if (this.count > 0) throw new Faults(message, this.faults, this.count);
  }
}
