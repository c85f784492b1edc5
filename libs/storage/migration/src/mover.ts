import { startStopwatch } from '@spancast/clock';
import { asChore, type Service } from '@spancast/contracts';
import { type MoverParts, MoverTurn } from './mover-turn.ts';
import { isActive, KEYS, newId } from './records.ts';

const WATCH_MS = { idle: 60_000, migrating: 1000 };
/** A mover that reports nothing for this long is replaced. If it was only slow, the log tells it so. */
const TAKE_OVER_MS = 10_000;

/** Works on the store's migration whenever it has one that nobody works on. Any number of processes may run this. */
export function startMover(parts: MoverParts): Service {
  const { movable, clock, log } = parts;
  const { whereabouts } = movable;
  let seen = { report: '', since: startStopwatch(clock) };

  const workIfFree = async (signal: AbortSignal): Promise<void> => {
    const { home } = whereabouts;
    const { head } = home.steps;
    if (!isActive(head.step)) return;
    if (head.step.mover !== null && !home.store.isExclusive) {
      const report = `${head.step.mover} ${(await home.store.getRecord(KEYS.progress)) ?? ''}`;
      if (report !== seen.report) seen = { report, since: startStopwatch(clock) };
      if (seen.since() < TAKE_OVER_MS) return;
    }
    const claim = { ...head.step, phase: 'copying' as const, mover: newId() };
    await home.steps.offer(head, claim);
    await new MoverTurn(parts, home, claim, signal).run();
  };

  return asChore(async (signal) => {
    const note = (err: unknown): unknown => signal.aborted || log.debug({ err }, 'Could not take up the migration');
    while (!signal.aborted) {
      await workIfFree(signal).catch(note);
      const { step } = whereabouts.home.steps.head;
      await whereabouts.rest(WATCH_MS[isActive(step) ? 'migrating' : 'idle'], signal);
    }
  });
}
