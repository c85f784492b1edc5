import { Random } from './random.ts';
import { collect, type Stretch, type Trace, visitsOf } from './trace.ts';

export interface DensifyOptions {
  readonly seed: number;
  /** How many are watching at once, on average. */
  readonly viewers: number;
  readonly durationSeconds: number;
}

/** Replays visits drawn from a trace, each with its own seeks and pauses, at Poisson arrival times. */
export function densify(trace: Trace, { seed, viewers, durationSeconds }: DensifyOptions): Trace {
  const visits = visitsOf(trace);
  if (visits.length === 0) return [];
  const playedSeconds = trace.reduce((sum, row) => sum + row.toSeconds - row.fromSeconds, 0);
  const random = new Random(seed);
  const chooseVisit = random.chooser(visits, () => 1);

  function* replays(): Generator<Stretch> {
    let viewer = 0;
    for (const arrivalSeconds of random.arrivals(playedSeconds / visits.length / viewers, durationSeconds)) {
      const visit = chooseVisit();
      const shiftSeconds = arrivalSeconds - visit[0].startSeconds;
      for (const stretch of visit) yield { ...stretch, viewer, startSeconds: stretch.startSeconds + shiftSeconds };
      viewer++;
    }
  }
  return collect(replays(), durationSeconds);
}
