import type { Clock } from './clock.ts';

/** The time since it was started, in milliseconds. */
export type Stopwatch = () => number;

export const NEVER: Stopwatch = () => Infinity;

/** Errs on the long side: the steady clock stands still while a machine is suspended, and the date may be set back. */
export function startStopwatch(clock: Clock): Stopwatch {
  const [startMs, startWallMs] = [clock.nowMs(), clock.wallMs()];
  return () => Math.max(clock.nowMs() - startMs, clock.wallMs() - startWallMs);
}
