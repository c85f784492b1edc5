import type { Clock } from '@spancast/clock';
import { messageOf } from '@spancast/contracts';
import type { ArrayLag } from '@spancast/raid';
import type { JudgedPod } from './next-step.ts';
import type { StoragePod } from './ports.ts';

export interface JudgeParts {
  readonly clock: Clock;
  /** In the order of the pods' ordinals. */
  readonly urls: readonly string[];
  /** How long a node must have been sound. Its readers have to find it again, and writes that lost it have to end. */
  readonly settleMs: number;
  readonly reviewArray: (doubted: readonly string[]) => Promise<ArrayLag>;
}

/** Puts together what Kubernetes and the array say of each node, and remembers since when it has been sound. */
export class Judge {
  /** By the run of the pod's container. Infinity while it is not sound. */
  private soundSinceMs: Map<string, number> | undefined;

  constructor(private readonly parts: JudgeParts) {}

  /** With `doubtAll`, every node's records are checked, and not only those of nodes that were seen to be away. */
  async judge(pods: readonly StoragePod[], doubtAll: boolean): Promise<JudgedPod[]> {
    const { clock, urls, settleMs, reviewArray } = this.parts;
    const before = this.soundSinceMs;
    const isDoubted = (pod: StoragePod): boolean => doubtAll || (before?.get(runOf(pod)) ?? Infinity) === Infinity;
    const array = await reviewArray(pods.filter(isDoubted).flatMap(({ ordinal }) => urls[ordinal] ?? [])).catch(
      (error: unknown): ArrayLag => ({ nodes: new Map(), problem: `The array cannot be asked. ${messageOf(error)}` }),
    );
    const listed = new Set(urls);
    const stranger = [...array.nodes].find(([url, { lag }]) => !listed.has(url) && lag !== undefined);
    const common =
      array.problem ?? (stranger && `The array also has a node at ${stranger[0]}. ${stranger[1].lag ?? ''}`);

    const soundSinceMs = (this.soundSinceMs = new Map<string, number>());
    return pods.map((pod) => {
      const node = array.nodes.get(urls[pod.ordinal] ?? '');
      const fault =
        (pod.isStopping ? 'It is stopping.' : undefined) ??
        node?.lag ??
        (pod.passesProbe ? common : 'It does not pass its readiness probe.') ??
        (node ? undefined : 'The array does not list it.');
      // An earlier warden has already timed a gate that is open when this one starts.
      const earlierMs = before ? before.get(runOf(pod)) : pod.gate?.isOpen ? -Infinity : undefined;
      const sinceMs = fault === undefined ? Math.min(earlierMs ?? Infinity, clock.nowMs()) : Infinity;
      soundSinceMs.set(runOf(pod), sinceMs);
      const settling = `It has caught up, and must stay so for ${settleMs / 1000} s.`;
      const lag = fault ?? (clock.nowMs() - sinceMs < settleMs ? settling : undefined);
      return { ...pod, isServing: node?.isServing, lag };
    });
  }
}

function runOf({ uid, restarts }: StoragePod): string {
  return `${uid}/${restarts}`;
}
