import type { StoragePod, StorageSet } from './ports.ts';

/** A pod, with what the array says of its node. */
export interface JudgedPod extends StoragePod {
  /** Undefined if the array cannot be asked. */
  readonly isServing: boolean | undefined;
  /** Why the array cannot count on it. */
  readonly lag: string | undefined;
}

export type Step =
  | { readonly kind: 'rest' }
  | { readonly kind: 'wait'; readonly why: string }
  | { readonly kind: 'evict' | 'delete'; readonly pod: JudgedPod };

const MAX_NAMED = 3;

/** What a rollout may do now. It takes a pod only if every other is sound, or if the array has lost that one already. */
export function nextStep({ name, replicas, isObserved }: StorageSet, judged: readonly JudgedPod[]): Step {
  if (!isObserved) return wait(['Kubernetes has yet to see the newest change.']);
  // From the lowest up: the controller makes no pod while a lower one lacks a claim that was added.
  const pods = judged.toSorted((a, b) => a.ordinal - b.ordinal);
  const present = new Set(pods.map(({ ordinal }) => ordinal));
  const absences = [
    ...Array.from({ length: replicas }, (_, at) => (present.has(at) ? [] : `${name}-${at} does not exist.`)).flat(),
    ...pods.flatMap((pod) => (pod.isStopping || pod.ordinal >= replicas ? `${pod.name} is stopping.` : [])),
  ];
  if (absences.length > 0) return wait(absences);

  const unsound = pods.filter(({ lag, isReady }) => lag !== undefined || !isReady);
  const spare = pods.find((pod) => pod.isOutdated && unsound.every((other) => other === pod));
  if (spare) return { kind: 'evict', pod: spare };

  // A budget lets neither of two broken pods go, though the new revision may be their cure. It may also be the cause,
  // so it gets no second pod while one that has it does not work.
  const isInDoubt = pods.some((pod) => !pod.isOutdated && (!pod.passesProbe || pod.isServing === false));
  const broken = pods.find((pod) => pod.isOutdated && !pod.passesProbe && !pod.isServing);
  if (broken && !isInDoubt) return { kind: 'delete', pod: broken };

  if (unsound.length === 0) return { kind: 'rest' };
  const worstFirst = unsound.toSorted((a, b) => Number(a.passesProbe) - Number(b.passesProbe));
  return wait(worstFirst.map((pod) => `${pod.name}: ${pod.lag ?? 'Kubernetes does not count it as ready.'}`));
}

function wait(reasons: readonly string[]): Step {
  const more = reasons.length > MAX_NAMED ? [`And ${reasons.length - MAX_NAMED} more.`] : [];
  return { kind: 'wait', why: [...reasons.slice(0, MAX_NAMED), ...more].join(' ') };
}
