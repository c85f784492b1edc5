import { type Clock, sleep } from '@spancast/clock';
import { type Log, messageOf, Refusal } from '@spancast/contracts';
import type { ObjectStore } from '@spancast/store';
import type { Backend, OpenBackend } from './backend.ts';
import { encode, KEYS, newId, type Step } from './records.ts';
import { StepLog } from './step-log.ts';

/** Any process that has seen writes held for this long lifts the hold: the mover is slow, or dead. */
export const MAX_HOLD_MS = 8000;
const HOLD_POLL_MS = 100;

export interface ResidenceParts<Opened extends Backend> {
  readonly open: OpenBackend<Opened>;
  readonly clock: Clock;
  readonly log: Log;
  /** This process, as an operator would know it. */
  readonly name: string;
}

/** A store in which the library lives or has lived, as one process sees it: its log, and the target of its migration. */
export class Residence<Opened extends Backend = Backend> {
  readonly store: ObjectStore;
  readonly steps: StepLog;
  /** Writes under way here, for which it must stay open. */
  writes = 0;
  private opening: { readonly name: string; readonly target: Promise<Opened> } | undefined;
  private reached: Promise<Opened> | undefined;
  private readonly processId = newId();
  private attempts = 0;

  constructor(
    readonly backend: Opened,
    private readonly parts: ResidenceParts<Opened>,
    onStep: () => void,
  ) {
    this.store = backend.store;
    this.steps = new StepLog(this.store, parts.clock, onStep);
  }

  /** The last step, once it is not a hold. */
  async afterHold(): Promise<Step | undefined> {
    for (;;) {
      const step = await this.steps.confirm();
      if (step?.phase !== 'holding') return step;
      await this.liftHold(MAX_HOLD_MS);
      await sleep(this.parts.clock, HOLD_POLL_MS);
    }
  }

  async liftHold(afterMs: number): Promise<void> {
    const { head } = this.steps;
    if (head.step?.phase !== 'holding' || this.steps.sinceStep() < afterMs) return;
    await this.steps.offer(head, { ...head.step, phase: 'copying' });
  }

  /** Opened once. The same address may be another store from here, as a folder is on another machine. */
  target({ id, to }: Step): Promise<Opened> {
    const name = JSON.stringify([id, to]);
    if (this.opening?.name === name) return this.opening.target;
    const target = this.closeTarget().then(async () => {
      const opened = await this.parts.open(to);
      try {
        if ((await opened.store.getRecord(KEYS.origins + id)) !== undefined) return opened;
        throw new Refusal('unavailable', `${to.where} is not the store that the migration began to fill.`);
      } catch (error) {
        await opened.store.close();
        throw error;
      }
    });
    this.opening = { name, target };
    target.catch(() => this.opening?.target === target && (this.opening = undefined));
    return target;
  }

  /** Opens the target ahead of the switch, which waits for as long as this process says that it cannot. */
  async reachTarget(step: Step): Promise<void> {
    const target = this.target(step);
    if (target === this.reached) return;
    const key = KEYS.objections(step.id) + this.processId;
    const object = (why: string): Promise<void> =>
      this.store.putRecord(key, encode({ problem: `${this.parts.name} ${why}`, beat: this.attempts++ }));
    if (this.attempts === 0) await object('has not reached the target yet.');
    try {
      await target;
    } catch (error) {
      return object(`cannot use the target. ${messageOf(error)}`);
    }
    await this.store.deleteRecord(key);
    [this.reached, this.attempts] = [target, 0];
  }

  /** For a process that has lost the source: the last step, if the target says that the library is there. */
  async arrivedStep(): Promise<Step | undefined> {
    const [{ step }, target] = [this.steps.head, await this.reached];
    return (await target?.store.getRecord(KEYS.arrived)) === undefined ? undefined : step;
  }

  /** The target is now the caller's to close. */
  releaseTarget(): void {
    this.opening = this.reached = undefined;
  }

  async closeTarget(): Promise<void> {
    const { opening } = this;
    this.releaseTarget();
    await (await opening?.target.catch(() => undefined))?.store.close();
  }

  async close(): Promise<void> {
    await Promise.all([this.closeTarget(), this.store.close()]);
  }
}
