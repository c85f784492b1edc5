import { coalesce, sleep } from '@spancast/clock';
import { asChore, Refusal, type Service } from '@spancast/contracts';
import { arrive, type Backend, flagsFor } from './backend.ts';
import { isActive, KEYS, Origin, readRecord, type Step } from './records.ts';
import { MAX_HOLD_MS, Residence, type ResidenceParts } from './residence.ts';

/** Within the leases, so that no request has to wait for a reading. */
const POLL_MS = { idle: 5000, migrating: 1000 };
/** How long a store that was left stays open, for the reads that had begun there. */
const DRAIN_MS = 10_000;

/** Knows which store the library is in, and follows it when it moves. */
export class Whereabouts<Opened extends Backend = Backend> {
  home: Residence<Opened>;
  private readonly left = new Set<Residence<Opened>>();
  private readonly listeners = new Set<() => void>();
  private readonly closing = new AbortController();
  private moving: Promise<void> | undefined;
  private polling: Service | undefined;

  private constructor(
    backend: Opened,
    private readonly parts: ResidenceParts<Opened>,
  ) {
    this.home = this.settleIn(backend);
  }

  /** Refuses a store that the library has left, or has not yet reached, and closes it then. */
  static async open<Opened extends Backend>(
    backend: Opened,
    parts: ResidenceParts<Opened>,
  ): Promise<Whereabouts<Opened>> {
    const whereabouts = new Whereabouts(backend, parts);
    try {
      await whereabouts.checkStart();
    } catch (error) {
      await whereabouts.close();
      throw error;
    }
    whereabouts.polling = asChore((signal) => whereabouts.poll(signal));
    return whereabouts;
  }

  /** Calls back after each move, until the function that it returns is called. */
  onMove(listener: () => void): () => void {
    let { home } = this;
    return this.watch(() => {
      if (home === this.home) return;
      home = this.home;
      listener();
    });
  }

  /** Resolves after the delay, or at the next step or move. */
  async rest(delayMs: number, signal: AbortSignal): Promise<void> {
    const woken = new AbortController();
    const wake = (): void => woken.abort();
    const unwatch = this.watch(wake);
    signal.addEventListener('abort', wake);
    if (!signal.aborted) await sleep(this.parts.clock, delayMs, woken.signal);
    signal.removeEventListener('abort', wake);
    unwatch();
  }

  /** Whether what has been read there up to now was the truth. If not, `home` is another store when this resolves. */
  async isStill(residence: Residence<Opened>): Promise<boolean> {
    if (residence !== this.home) return false;
    const step = await residence.steps.confirm();
    if (step?.phase !== 'moved') return true;
    await this.follow(residence, step);
    return false;
  }

  async current(): Promise<Residence<Opened>> {
    for (;;) {
      const { home } = this;
      if (await this.isStill(home)) return home;
    }
  }

  async follow(from: Residence<Opened>, step: Step): Promise<void> {
    if (from !== this.home) return;
    await (this.moving ??= this.move(from, step).finally(() => (this.moving = undefined)));
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.polling?.stop();
    await Promise.all([this.home, ...this.left].map((residence) => residence.close()));
  }

  private settleIn(backend: Opened): Residence<Opened> {
    return new Residence(backend, this.parts, () => this.tell());
  }

  private watch(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  private tell(): void {
    for (const listener of [...this.listeners]) listener();
  }

  private async checkStart(): Promise<void> {
    const { store, steps, backend } = this.home;
    const { where } = backend.address;
    const origin = await readRecord(store, Origin, KEYS.incoming);
    if (origin && (await store.getRecord(KEYS.arrived)) === undefined) {
      const advice = 'Start Spancast there, and run `spancast migrate` to finish';
      throw new Refusal('conflict', `${where} holds an unfinished copy of the library in ${origin.from}. ${advice}.`);
    }
    await steps.refresh();
    if (store.isExclusive) await this.home.liftHold(0);
    const { step } = steps.head;
    if (step?.phase !== 'moved') return;
    // Whoever decided the move may have died before completing it.
    await this.home
      .target(step)
      .then((target) => arrive(backend, target, step))
      .catch((err: unknown) => this.parts.log.debug({ err }, 'The new store cannot be opened from here'));
    const advice = `Start Spancast with ${flagsFor(step.to)}`;
    throw new Refusal('conflict', `The library has moved from ${where} to ${step.to.where}. ${advice}`);
  }

  private async move(from: Residence<Opened>, step: Step): Promise<void> {
    const target = await from.target(step);
    await arrive(from.backend, target, step);
    this.closing.signal.throwIfAborted();
    from.releaseTarget();
    this.left.add(from);
    this.home = this.settleIn(target);
    this.parts.log.warn({}, `The library has moved to ${step.to.where}. From now on, start with ${flagsFor(step.to)}`);
    this.tell();
    this.drain(from).catch((err: unknown) => this.parts.log.debug({ err }, 'The old store did not close cleanly'));
  }

  private async drain(residence: Residence<Opened>): Promise<void> {
    const { signal } = this.closing;
    do await sleep(this.parts.clock, DRAIN_MS, signal);
    while (residence.writes > 0 && !signal.aborted);
    if (signal.aborted) return;
    this.left.delete(residence);
    await residence.close();
  }

  private async poll(signal: AbortSignal): Promise<void> {
    const note = (err: unknown): void => this.parts.log.debug({ err }, 'Could not follow the migration');
    // Apart from the readings, since a target that hangs must not hold them up.
    const tendTarget = coalesce(async () => {
      const { home } = this;
      const { step } = home.steps.head;
      if (signal.aborted) return;
      if (isActive(step)) await home.reachTarget(step);
      if (step?.phase === 'cancelled') await home.closeTarget();
    });
    while (!signal.aborted) {
      const { home } = this;
      const { head } = home.steps;
      const isIdle = head.step === undefined || head.step.phase === 'cancelled';
      tendTarget().catch(note);
      await this.rest(POLL_MS[isIdle ? 'idle' : 'migrating'], signal);
      if (!this.closing.signal.aborted) await this.look(this.home).catch(note);
    }
  }

  private async look(home: Residence<Opened>): Promise<void> {
    try {
      if (!home.store.isExclusive) await home.steps.refresh();
      await home.liftHold(MAX_HOLD_MS);
      await this.isStill(home);
    } catch (error) {
      const step = await home.arrivedStep();
      if (!step) throw error;
      await this.follow(home, step);
    }
  }
}
