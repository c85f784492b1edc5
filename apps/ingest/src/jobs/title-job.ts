import { IMPORT_PROGRESS, type Title } from '@spancast/catalogue';
import type { JobContext } from '@spancast/contracts';
import type { JobResult } from '../metrics.ts';
import type { WorkerParts } from './work.ts';

const REPORT_EVERY_MS = 500;

/** A job from the queue, and the title that it is for. */
export interface TitleJob {
  readonly kind: string;
  readonly titleId: string;
  readonly context: JobContext;
  /** Asked after each change to the library. */
  readonly isWanted: (now: Title) => boolean;
}

/** Counts and times a job. Its signal aborts when the worker stops, and when its title goes or no longer wants it. */
export async function whileWanted(
  { catalogue, clock, metrics }: Pick<WorkerParts, 'catalogue' | 'clock' | 'metrics'>,
  { kind, titleId, context, isWanted }: TitleJob,
  attempt: (signal: AbortSignal) => Promise<JobResult>,
): Promise<JobResult> {
  context.signal.throwIfAborted();
  const unwanted = new AbortController();
  const abort = (): void => unwanted.abort();
  const stopListening = catalogue.onChange(() => {
    const now = catalogue.get(titleId);
    if (!now || !isWanted(now)) abort();
  });
  context.signal.addEventListener('abort', abort);

  const startedMs = clock.nowMs();
  metrics.jobStarted(kind);
  const result = await attempt(unwanted.signal);
  metrics.jobEnded(kind, result, (clock.nowMs() - startedMs) / 1000);
  stopListening();
  context.signal.removeEventListener('abort', abort);
  return result;
}

/** Tells the gateways and the queue how far a job is: at each new step, and otherwise now and then. */
export function reporterFor(
  { bus, clock }: Pick<WorkerParts, 'bus' | 'clock'>,
  titleId: string,
  context: JobContext,
): (step: string, share: number) => void {
  let last = { step: '', atMs: -Infinity };
  return (step, share) => {
    if (step === last.step && clock.nowMs() - last.atMs < REPORT_EVERY_MS) return;
    last = { step, atMs: clock.nowMs() };
    bus.publish(IMPORT_PROGRESS, { titleId, step, share });
    context.report({ step, share });
  };
}
