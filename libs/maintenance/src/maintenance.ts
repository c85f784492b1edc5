import { type Clock, every, sleep } from '@spancast/clock';
import type { MaintenanceProgress, Service } from '@spancast/contracts';
import type { JobKind, JobQueue, Worker } from '@spancast/jobs';
import { type RaidArray, Report } from '@spancast/raid';
import type { ObjectStore } from '@spancast/store';
import type { Telemetry } from '@spancast/telemetry';
import { REBUILD_JOB, SCRUB_JOB } from './jobs.ts';
import { ScrubCalendar } from './scrub-calendar.ts';
import { verifyStore } from './verify-store.ts';

const REPORT_PERIOD_MS = 500;
const WATCH_PERIOD_MS = 2000;
const CALENDAR_PERIOD_MS = 60_000;
/** How long before a rebuild that did not meet a need is tried again, if nothing has changed. */
const REBUILD_AGAIN_MS = 600_000;
const NOTHING_TO_REBUILD = 'There is nothing to rebuild: only storage nodes keep parity.';

export interface MaintenanceParts {
  readonly store: ObjectStore;
  /** The array behind the store, if it is one. */
  readonly array?: RaidArray | undefined;
  readonly jobs: JobQueue;
  readonly clock: Clock;
  readonly telemetry: Pick<Telemetry, 'log' | 'meter'>;
  /** 0 for never. */
  readonly scrubIntervalSeconds: number;
}

/** Works on scrubs and rebuilds, and starts each when it is due. Any number of processes may run this at once. */
export function startMaintenance(parts: MaintenanceParts): Service {
  const { store, array, jobs, clock, telemetry } = parts;
  const calendar = new ScrubCalendar(store, clock);
  const stopping = new AbortController();
  const add = (kind: JobKind<object>): Promise<void> => jobs.add(kind, kind.name, {});
  const repeat = async (periodMs: number, work: () => Promise<void>): Promise<void> => {
    while (!stopping.signal.aborted) {
      await work().catch((err: unknown) => telemetry.log.debug({ err }, 'Maintenance could not be scheduled'));
      await sleep(clock, periodMs, stopping.signal);
    }
  };

  const workers = [
    startWorker(parts, SCRUB_JOB, null, async (report, signal) => {
      await (array ? array.caretaker.scrub(report, signal) : verifyStore(store, report, signal));
      await calendar.markScrubbed();
    }),
    startWorker(parts, REBUILD_JOB, array ? null : NOTHING_TO_REBUILD, async (report, signal) => {
      await array?.caretaker.rebuild(report, signal);
    }),
  ];

  const intervalMs = parts.scrubIntervalSeconds * 1000;
  const scrubIfDue = async (): Promise<void> => {
    if (await calendar.isDue(intervalMs)) await add(SCRUB_JOB);
  };
  let last = { need: '', atMs: -Infinity };
  const rebuildIfNeeded = async (): Promise<void> => {
    const need = (await array?.caretaker.need()) ?? '';
    if (need === last.need && (need === '' || clock.nowMs() - last.atMs < REBUILD_AGAIN_MS)) return;
    if (need !== '') {
      // One that is under way may have begun too early to see this need.
      if ((await jobs.status(REBUILD_JOB, REBUILD_JOB.name))?.state === 'running') return;
      await add(REBUILD_JOB);
    }
    last = { need, atMs: clock.nowMs() };
  };
  const loops = [
    ...(intervalMs > 0 ? [repeat(Math.min(CALENDAR_PERIOD_MS, intervalMs), scrubIfDue)] : []),
    ...(array ? [repeat(WATCH_PERIOD_MS, rebuildIfNeeded)] : []),
  ];

  return {
    async stop() {
      stopping.abort();
      await Promise.all([...loops, ...workers.map((worker) => worker.stop())]);
    },
  };
}

function startWorker(
  { jobs, clock, telemetry: { log, meter } }: MaintenanceParts,
  kind: JobKind<object>,
  note: string | null,
  work: (report: Report, signal: AbortSignal) => Promise<void>,
): Worker {
  const labels = { kind: kind.name };
  const problemsLeft = meter.createGauge('spancast_maintenance_problems', {
    description: 'What the last scrub or rebuild in this process could not put right',
  });
  return jobs.work(kind, 1, async (_data, job) => {
    const report = new Report();
    const progress = (): MaintenanceProgress => ({ ...report.toJSON(), note });
    const reporting = every(clock, REPORT_PERIOD_MS, () => job.report(progress()));
    try {
      job.report(progress());
      await work(report, job.signal);
    } finally {
      reporting.cancel();
      job.report(progress());
    }
    problemsLeft.record(report.problemCount, labels);
    if (report.problemCount > 0) log.warn(report.toJSON(), `A ${kind.name} has left problems`);
    else log.info(report.toJSON(), `A ${kind.name} has finished`);
  });
}
