import { sleep } from '@spancast/clock';
import { inBackground, type JobQueue, messageOf, type Service, stopAll } from '@spancast/contracts';
import type { RaidArray } from '@spancast/raid';
import { MOVE_JOB, REBUILD_JOB, SCRUB_JOB } from './jobs.ts';
import { NeedWatch } from './need-watch.ts';
import { type RecorderParts, RunRecorder } from './run-recorder.ts';
import { ScrubCalendar } from './scrub-calendar.ts';
import { verifyStore } from './verify-store.ts';

const WATCH_PERIOD_MS = 2000;
const CALENDAR_PERIOD_MS = 60_000;
/** Most moves that fail have met a node that is restarting. */
const FIRST_MOVE_REST_MS = 10_000;
const NOTHING_TO_REBUILD = 'There is nothing to rebuild: only storage nodes keep parity.';
const STILL_TO_MOVE = 'Not everything could be moved yet: see whether every node is up.';
const NOTHING_TO_MOVE = 'There is nothing to move: only titles on storage nodes are striped.';

export interface MaintenanceParts extends RecorderParts {
  /** The array behind the store, if it is one. */
  readonly array?: RaidArray | undefined;
  readonly jobs: JobQueue;
  /** 0 for never. */
  readonly scrubIntervalSeconds: number;
}

/** Works on scrubs, rebuilds and moves, and starts each when it is due. Any number of processes may run this at once. */
export function startMaintenance(parts: MaintenanceParts): Service {
  const { store, array, holdings, jobs, clock, telemetry } = parts;
  const calendar = new ScrubCalendar(store, clock);
  const runs = new RunRecorder(parts);
  const repeat = (periodMs: number, work: () => Promise<void>): Service =>
    inBackground(async (signal) => {
      while (!signal.aborted) {
        await work().catch((err: unknown) => telemetry.log.debug({ err }, 'Maintenance could not be scheduled'));
        await sleep(clock, periodMs, signal);
      }
    });

  const workers = [
    jobs.work(SCRUB_JOB, 1, (_data, job) =>
      runs.run('scrub', job, null, async (report) => {
        await (array ? array.upkeep.scrub(report, job.signal) : verifyStore(store, report, job.signal));
        for await (const item of holdings.missing(job.signal)) {
          report.addDamage({ ...item, fault: item.isRecord ? 'is missing.' : 'is missing or cut short.' });
        }
        await calendar
          .markScrubbed()
          .catch((error: unknown) => report.addProblem(`The scrub's date could not be stored. ${messageOf(error)}`));
      }),
    ),
    jobs.work(REBUILD_JOB, 1, (_data, job) =>
      runs.run('rebuild', job, array ? null : NOTHING_TO_REBUILD, async (report) => {
        await array?.upkeep.rebuild(report, job.signal);
      }),
    ),
    jobs.work(MOVE_JOB, 1, (_data, job) =>
      runs.run('move', job, array ? null : NOTHING_TO_MOVE, async (report) => {
        await array?.moves.run(report, job.signal);
        // Commands take a run with no problems for one that has done everything.
        if (array?.moves.need() !== undefined && report.problemCount === 0) report.addProblem(STILL_TO_MOVE);
      }),
    ),
  ];

  const intervalMs = parts.scrubIntervalSeconds * 1000;
  const scrubIfDue = async (): Promise<void> => {
    const mayBeMended = runs.ledger.list.isProvisional && array?.upkeep.lastHealth().state === 'healthy';
    if (mayBeMended || (await calendar.isDue(intervalMs))) await jobs.add(SCRUB_JOB, SCRUB_JOB.name, {});
  };
  const rebuilds = new NeedWatch(parts, REBUILD_JOB);
  const moves = new NeedWatch(parts, MOVE_JOB, FIRST_MOVE_REST_MS);
  // A need may pass by itself, as when a dead node returns. One more run then clears what the last has reported.
  const needToMove = (): string | undefined => array?.moves.need() ?? (runs.wasCutShort('move') ? 'again' : undefined);
  const loops = [
    repeat(CALENDAR_PERIOD_MS, () => runs.review()),
    ...(intervalMs > 0 ? [repeat(Math.min(CALENDAR_PERIOD_MS, intervalMs), scrubIfDue)] : []),
    ...(array ? [repeat(WATCH_PERIOD_MS, async () => rebuilds.see(await array.upkeep.need()))] : []),
    ...(array ? [repeat(WATCH_PERIOD_MS, () => moves.see(needToMove()))] : []),
  ];

  return { stop: () => stopAll([...loops, ...workers]) };
}
