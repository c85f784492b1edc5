import type { Clock } from '@spancast/clock';
import type { JobKind, JobQueue } from '@spancast/contracts';

const MAX_REST_MS = 600_000;

/** Starts a job when a need arises or changes. While the need outlasts its runs, the rests between them double. */
export class NeedWatch {
  private need: string | undefined;
  private restMs = 0;
  private restsUntilMs = 0;

  constructor(
    private readonly parts: { jobs: JobQueue; clock: Clock },
    private readonly kind: JobKind<object>,
    private readonly firstRestMs = MAX_REST_MS,
  ) {}

  async see(need: string | undefined): Promise<void> {
    const { jobs, clock } = this.parts;
    const isSame = need === this.need;
    if (need !== undefined) {
      if (isSame && clock.nowMs() < this.restsUntilMs) return;
      // One that is under way may have begun too early to see this need.
      if ((await jobs.status(this.kind, this.kind.name))?.state === 'running') return;
      await jobs.add(this.kind, this.kind.name, {});
    }
    this.need = need;
    this.restMs = isSame ? Math.min(2 * this.restMs, MAX_REST_MS) : this.firstRestMs;
    this.restsUntilMs = clock.nowMs() + this.restMs;
  }
}
