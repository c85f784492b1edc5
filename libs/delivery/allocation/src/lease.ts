import { randomUUID } from 'node:crypto';
import { type Clock, every, type Timer } from '@spancast/clock';
import { type Log, OutageLog, type Service, type SessionState, type Table } from '@spancast/contracts';
import { z } from 'zod';

const RENEW_MS = 1000;
const TERM_MS = 10_000;
/** A lease that vanishes may have gone with Redis's data. Its holder, who still has the work in hand, gets it back first. */
const VACANT_LOOKS = 3;

const Term = z.object({ holder: z.string(), untilWallMs: z.number() });
type Term = z.infer<typeof Term>;
const LEASES: Table<Term> = { name: 'leases', version: 1, schema: Term };

export interface LeaseParts {
  readonly state: SessionState;
  readonly clock: Clock;
  readonly log: Log;
}

/** Gives a job to one replica. While the state is away, whoever had the job keeps it. */
export class Lease implements Service {
  isHeld = false;
  private readonly id = randomUUID();
  private readonly outages: OutageLog;
  private readonly timer: Timer;
  private looksLeft = 0;
  private looking: Promise<void> | undefined;

  /** `onLook` is called each second, once `isHeld` is up to date. */
  constructor(
    private readonly parts: LeaseParts,
    private readonly job: string,
    onLook: () => void = () => undefined,
  ) {
    this.outages = new OutageLog(parts.log, `agree on which replica is the ${job}`);
    const look = (): void => {
      this.looking ??= this.outages
        .attempt(() => this.look())
        .then(() => {
          this.looking = undefined;
          onLook();
        });
    };
    this.timer = every(parts.clock, RENEW_MS, look);
    look();
  }

  async stop(): Promise<void> {
    this.timer.cancel();
    await this.looking;
    if (this.isHeld) await this.outages.attempt(() => this.parts.state.delete(LEASES, [this.job]));
  }

  private async look(): Promise<void> {
    const { state, clock } = this.parts;
    const isAnothers = (term: Term | undefined): term is Term =>
      term !== undefined && term.holder !== this.id && term.untilWallMs > clock.wallMs();
    if (!this.isHeld) {
      this.looksLeft = isAnothers(await state.get(LEASES, this.job)) ? VACANT_LOOKS : this.looksLeft - 1;
      if (this.looksLeft > 0) return;
    }
    const mine = { holder: this.id, untilWallMs: clock.wallMs() + TERM_MS };
    const term = await state.update(LEASES, this.job, (held) => (isAnothers(held) ? held : mine), TERM_MS);
    this.isHeld = term.holder === this.id;
    this.looksLeft = VACANT_LOOKS;
  }
}
