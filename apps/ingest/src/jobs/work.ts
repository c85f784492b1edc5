import type { Title } from '@spancast/catalogue';
import { codeOf, messageOf, Refusal } from '@spancast/contracts';
import type { Media, RunContext } from '@spancast/ffmpeg';
import { Damaged } from '@spancast/store';
import type { IngestMetrics } from '../metrics.ts';
import type { IngestParts } from '../parts.ts';

/** One job on one title. The signal aborts on cancel, on delete, and when the worker stops. */
export interface Work extends RunContext, Pick<IngestParts, 'catalogue' | 'store' | 'ladder' | 'scratchDir'> {
  /** As it was when the job began. */
  readonly title: Title;
  readonly metrics: IngestMetrics;
  /** What the title must do without. */
  readonly warnings: Set<string>;
  report(step: string, share: number): void;
}

/** Reports that a step has begun, and returns a way to report how far into the media it is. */
export function progressOf(work: Work, { durationSeconds = Infinity }: Media, step: string): (seconds: number) => void {
  work.report(step, 0);
  return (seconds) => work.report(step, Math.min(1, seconds / durationSeconds));
}

/** A fault of the moment, such as a storage outage, says nothing about the title, which stays pending. */
export function isPassing(fault: unknown): boolean {
  return fault instanceof Refusal && fault.kind === 'unavailable' && !(fault instanceof Damaged);
}

/** Anyone may read a public title's error, so it names no path or bucket of the store. */
export function explain(fault: unknown): string {
  const isFull =
    fault instanceof Refusal ? fault.kind === 'no-space' : ['ENOSPC', 'EDQUOT'].includes(codeOf(fault) ?? '');
  if (isFull) return 'The disk is full. Free some space, then retry.';
  if (fault instanceof Damaged) return 'Its copy in the store is damaged.';
  return fault instanceof Refusal
    ? fault.message
    : `The import met an unexpected fault: ${codeOf(fault) ?? messageOf(fault)}`;
}

/** Runs a step that the title can play without. */
export async function optional(work: Work, what: string, step: () => Promise<unknown>): Promise<void> {
  try {
    await step();
  } catch (fault) {
    if (work.signal.aborted || isPassing(fault)) throw fault;
    work.warnings.add(`${what}: ${explain(fault)}`);
  }
}
