import { IMPORT_JOB, wantsTranscript } from '@spancast/catalogue';
import { sleep } from '@spancast/clock';
import type { JobKind } from '@spancast/contracts';
import type { IngestParts } from '../parts.ts';

/** The job's id is the title's. Release 0.1 takes nothing from this queue. */
export const TRANSCRIBE_JOB: JobKind<{ titleId: string }> = { ...IMPORT_JOB, name: 'transcribe' };

const SWEEP_EVERY_MS = 1000;
/** So a new title waits behind no more of an old library than this. */
const MAX_QUEUED = 4;
/** In one sweep, since each title's tracks must be unpacked. */
const MAX_EXAMINED = 1000;

/** Until the signal aborts, queues the titles that want a transcript: first those that change, then the rest. */
export async function queueTranscripts(
  { catalogue, jobs, clock, telemetry }: Pick<IngestParts, 'catalogue' | 'jobs' | 'clock' | 'telemetry'>,
  signal: AbortSignal,
): Promise<void> {
  const changed = new Set<string>();
  const older = new Set(Array.from(catalogue.titles.all(), ({ id }) => id));
  const stopListening = catalogue.onChange((id) => {
    older.delete(id);
    changed.add(id);
  });

  async function sweep(): Promise<void> {
    let [queued, examined] = [0, 0];
    for (const ids of [changed, older]) {
      for (const id of ids) {
        if (queued === MAX_QUEUED || examined++ === MAX_EXAMINED) return;
        const title = catalogue.get(id);
        if (title && wantsTranscript(title)) {
          // One that is said to be running may have lost its worker.
          await jobs.add(TRANSCRIBE_JOB, id, { titleId: id });
          if (title.transcription?.state !== 'running') queued++;
        } else ids.delete(id);
      }
    }
  }

  for (let wasFailing = false; !signal.aborted;) {
    try {
      await sweep();
      wasFailing = false;
    } catch (err) {
      if (!wasFailing) telemetry.log.warn({ err }, 'Automatic subtitles wait for the job queue');
      wasFailing = true;
    }
    await sleep(clock, SWEEP_EVERY_MS, signal);
  }
  stopListening();
}
