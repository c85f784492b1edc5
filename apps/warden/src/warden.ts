import { isDeepStrictEqual } from 'node:util';
import { NEVER, startStopwatch, type Stopwatch } from '@spancast/clock';
import { type Log, messageOf } from '@spancast/contracts';
import { Judge, type JudgeParts } from './judge.ts';
import { type JudgedPod, nextStep, type Step } from './next-step.ts';
import type { Orchestrator } from './ports.ts';

/** Kubernetes forgets an event after an hour. */
const REMIND_MS = 600_000;
/** A pod that restarts gives a new reason to wait every few seconds. */
const QUIET_MS = 10_000;
const CAUGHT_UP = 'It holds all that the array expects of it.';

export interface WardenParts extends JudgeParts {
  readonly orchestrator: Orchestrator;
  readonly log: Log;
}

/**
 * Keeps each storage pod's readiness gate true to the array, so that the disruption budget counts only nodes that have
 * caught up, and replaces outdated pods through that same budget. It stores nothing: without it no pod is replaced, and
 * a new pod never becomes ready.
 */
export class Warden {
  /** What keeps the rollout from being over. The warden's own start counts as one, until every node is sound. */
  unfinished: string | undefined = 'The storage nodes have not been looked at yet.';
  counts = { outdated: 0, lagging: 0 };
  private readonly judge: Judge;
  private sinceProgress: Stopwatch;
  private logged = '';
  private reported = { text: '', since: NEVER };

  constructor(private readonly parts: WardenParts) {
    this.judge = new Judge(parts);
    this.sinceProgress = startStopwatch(parts.clock);
  }

  get waitedMs(): number {
    return this.unfinished === undefined ? 0 : this.sinceProgress();
  }

  /** Looks once, and takes at most one pod. It never rejects. */
  async patrol(): Promise<void> {
    try {
      const step = await this.look(false);
      await this.take(step.kind === 'evict' ? await this.look(true) : step);
    } catch (error) {
      await this.wait(messageOf(error));
    }
  }

  private async look(doubtAll: boolean): Promise<Step> {
    const set = await this.parts.orchestrator.read();
    const pods = await this.judge.judge(set.pods, doubtAll);
    const count = (test: (pod: JudgedPod) => boolean): number => pods.filter(test).length;
    this.counts = { outdated: count((pod) => pod.isOutdated), lagging: count((pod) => pod.lag !== undefined) };
    await this.setGates(pods);
    return nextStep(set, pods);
  }

  /** Closes before it opens, so that a budget never counts more pods than it should. */
  private async setGates(pods: readonly JudgedPod[]): Promise<void> {
    for (const isOpen of [false, true]) {
      for (const pod of pods.filter(({ lag, isStopping }) => (lag === undefined) === isOpen && !isStopping)) {
        const gate = { isOpen, message: pod.lag ?? CAUGHT_UP };
        if (!isDeepStrictEqual(pod.gate, gate)) await this.parts.orchestrator.setGate(pod, gate);
      }
    }
  }

  private async take(step: Step): Promise<void> {
    const { orchestrator, clock } = this.parts;
    if (step.kind === 'wait' && (this.unfinished !== undefined || this.counts.outdated > 0)) return this.wait(step.why);
    if (step.kind === 'evict' || step.kind === 'delete') {
      const { pod } = step;
      if (step.kind === 'delete') await orchestrator.delete(pod);
      const refusal = step.kind === 'evict' ? await orchestrator.evict(pod) : undefined;
      if (refusal !== undefined) return this.wait(`The eviction of ${pod.name} was refused. ${refusal}`);
      const why = step.kind === 'evict' ? 'every other node is up and has caught up' : 'it does not work as it is';
      this.unfinished = `Replacing ${pod.name}: ${why}.`;
      await this.say('Replacing', this.unfinished);
    } else if (this.unfinished !== undefined) {
      this.unfinished = undefined;
      await this.say('UpToDate', 'Every storage node is up to date, and has caught up.');
    }
    this.sinceProgress = startStopwatch(clock);
  }

  private wait(why: string): Promise<void> {
    this.unfinished = `The rollout waits. ${why}`;
    return this.say('Waiting', this.unfinished);
  }

  private async say(reason: Parameters<Orchestrator['report']>[0], message: string): Promise<void> {
    const { orchestrator, clock, log } = this.parts;
    if (message !== this.logged) log.info({ outdated: this.counts.outdated }, (this.logged = message));
    const pauseMs = message === this.reported.text ? REMIND_MS : QUIET_MS;
    if (reason === 'Waiting' && this.reported.since() < pauseMs) return;
    this.reported = { text: message, since: startStopwatch(clock) };
    await orchestrator.report(reason, message).catch((err: unknown) => log.warn({ err }, 'An event was not recorded'));
  }
}
