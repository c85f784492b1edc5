import { Refusal } from '@spancast/contracts';

export const MAX_TRACE_ROWS = 2_000_000;
/** A viewer who is away for longer than this has ended one visit and begins another. */
const VISIT_GAP_SECONDS = 30 * 60;

/** Unbroken playback at normal speed. A seek, a pause or a change of rendition starts another. */
export interface Stretch {
  readonly startSeconds: number;
  readonly viewer: number;
  readonly title: number;
  readonly titleLengthSeconds: number;
  readonly fromSeconds: number;
  readonly toSeconds: number;
  /** Each rendition of a title is a byte stream of its own. Absent means 0. */
  readonly rendition?: number | undefined;
  /** Absent when the trace does not say, and whoever plays it chooses. */
  readonly bytesPerSecond?: number | undefined;
}

/** In order of `startSeconds`. A viewer's stretches may overlap. */
export type Trace = readonly Stretch[];

function endOf({ startSeconds, fromSeconds, toSeconds }: Stretch): number {
  return startSeconds + toSeconds - fromSeconds;
}

/** Groups the stretches that one viewer played of one title at one sitting, in order of arrival. */
export function visitsOf(trace: Trace): [Stretch, ...Stretch[]][] {
  const visits: [Stretch, ...Stretch[]][] = [];
  const open = new Map<string, { stretches: Stretch[]; endSeconds: number }>();
  for (const stretch of trace) {
    const key = `${stretch.viewer}/${stretch.title}`;
    const visit = open.get(key);
    if (visit && stretch.startSeconds - visit.endSeconds <= VISIT_GAP_SECONDS) {
      visit.stretches.push(stretch);
      visit.endSeconds = Math.max(visit.endSeconds, endOf(stretch));
    } else {
      const stretches: [Stretch] = [stretch];
      visits.push(stretches);
      open.set(key, { stretches, endSeconds: endOf(stretch) });
    }
  }
  return visits;
}

/**
 * Collects a made-up trace. Playback is cut off at `durationSeconds`, so the load is steady to the end, and times are
 * whole milliseconds, so the trace is the same after it has been written and read.
 */
export function collect(stretches: Iterable<Stretch>, durationSeconds: number): Trace {
  const trace: Stretch[] = [];
  for (const stretch of stretches) {
    const startSeconds = toMilliseconds(stretch.startSeconds);
    const fromSeconds = toMilliseconds(stretch.fromSeconds);
    const toSeconds = toMilliseconds(Math.min(stretch.toSeconds, fromSeconds + durationSeconds - startSeconds));
    if (toSeconds <= fromSeconds) continue;
    if (trace.push({ ...stretch, startSeconds, fromSeconds, toSeconds }) > MAX_TRACE_ROWS) {
      throw new Refusal(
        'too-large',
        `The workload has over ${MAX_TRACE_ROWS} rows. Ask for fewer viewers or less time.`,
      );
    }
  }
  return trace.sort((a, b) => a.startSeconds - b.startSeconds);
}

export function toMilliseconds(seconds: number): number {
  return Math.round(seconds * 1000) / 1000;
}
