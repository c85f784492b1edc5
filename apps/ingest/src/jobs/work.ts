import type { Title } from '@spancast/catalogue';
import type { Ffmpeg, Media, RunContext } from '@spancast/ffmpeg';
import type { IngestMetrics } from '../metrics.ts';
import type { IngestParts } from '../parts.ts';
import { explain, isOfMachine } from './faults.ts';
import type { UploadCopies } from './upload-copies.ts';

/** What all of a process's jobs share. */
export interface WorkerParts extends IngestParts {
  readonly ffmpeg: Ffmpeg;
  readonly metrics: IngestMetrics;
  readonly uploadCopies: UploadCopies;
}

/** One job on one title. The signal aborts on cancel, on delete, and when the worker stops. */
export interface TitleWork extends RunContext, WorkerParts {
  /** As it was when the job began. */
  readonly title: Title;
  /** What the title must do without. */
  readonly warnings: Set<string>;
  /** No step is optional, since the title would be left worse than it was. */
  readonly omitsNothing?: boolean;
  /** For each track that it has stored, how long the reference machine of estimates would have taken. */
  readonly trackSeconds: number[];
  report(step: string, share: number): void;
}

/** Reports that a step has begun, and returns a way to report how far into the media it is. */
export function progressOf(
  work: TitleWork,
  { durationSeconds = Infinity }: Media,
  step: string,
): (seconds: number) => void {
  work.report(step, 0);
  return (seconds) => work.report(step, Math.min(1, seconds / durationSeconds));
}

/** Runs a step that the title can play without. Only a fault of the file makes it do without. */
export async function optional(work: TitleWork, what: string, step: () => Promise<unknown>): Promise<void> {
  try {
    await step();
  } catch (fault) {
    if (work.signal.aborted || work.omitsNothing || isOfMachine(fault)) throw fault;
    work.warnings.add(`${what}: ${explain(fault)}`);
  }
}
