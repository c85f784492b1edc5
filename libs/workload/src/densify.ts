import { Random } from './random.ts';
import { collect, type Stretch, type Trace, visitsOf } from './trace.ts';

export interface DensifyOptions {
  readonly seed: number;
  /** How many are watching at once, on average. */
  readonly viewers: number;
  readonly durationSeconds: number;
  /** A weight for each copy of the trace's library, when one is too small to fill a cache. */
  readonly copies?: readonly number[] | undefined;
}

/** Replays visits drawn from a trace, each with its own seeks and pauses, at Poisson arrival times. */
export function densify(trace: Trace, options: DensifyOptions): Trace {
  const { seed, viewers, durationSeconds, copies = [1] } = options;
  const visits = visitsOf(trace);
  if (visits.length === 0) return [];
  const playedSeconds = trace.reduce((sum, row) => sum + row.toSeconds - row.fromSeconds, 0);
  const random = new Random(seed);
  const chooseVisit = random.chooser(visits, () => 1);
  const chooseCopy = random.chooser([...copies.keys()], (copy) => copies[copy] ?? 0);
  const titles = trace.reduce((count, { title }) => Math.max(count, title + 1), 0);

  function* replays(): Generator<Stretch> {
    let viewer = 0;
    for (const arrivalSeconds of random.arrivals(playedSeconds / visits.length / viewers, durationSeconds)) {
      const visit = chooseVisit();
      const shiftSeconds = arrivalSeconds - visit[0].startSeconds;
      const title = chooseCopy() * titles + visit[0].title;
      for (const stretch of visit)
        yield { ...stretch, viewer, title, startSeconds: stretch.startSeconds + shiftSeconds };
      viewer++;
    }
  }
  return collect(replays(), durationSeconds);
}
