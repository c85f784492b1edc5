import { setTimeout as pause } from 'node:timers/promises';
import { systemClock } from '@spancast/clock';
import { runLoad } from '@spancast/load';
import { Random } from '@spancast/workload';
import { makeClip } from '../../support/clip.ts';
import { ASSUMED } from './assumptions.ts';

export const AUDIENCES = { small: 50, large: 200 };
const [TITLES, TITLE_SECONDS] = [6, 120];
const AUDIO_KBPS = 70;
const [RAMP_SECONDS, SETTLE_SECONDS] = [4, 6];
/** A whole number of periods and of segments. */
const WINDOW_SECONDS = 20;
/** A few fast viewers, so that the processes have compiled their code before anything is measured. */
const WARM_UP = { viewers: 16, speed: 20, seconds: 16 };

export function makeFilm() {
  return makeClip({ seconds: TITLE_SECONDS, size: '64x36', kbps: (8 * ASSUMED.bytesPerSecond) / 1000 - AUDIO_KBPS });
}

/** Rates with a small and a large audience of one title that fits in memory, and with a large one of all the titles. */
export async function measurePlaying(cluster, meters, film) {
  const titles = [];
  while (titles.length < TITLES) {
    const { hlsUrl } = await cluster.add(film, { name: `${titles.length}.mp4` });
    titles.push({ url: hlsUrl, durationSeconds: TITLE_SECONDS });
  }

  const random = new Random(1);
  const play = (viewers, among, seconds, speed = 1) => {
    const visit = (turn) => {
      const fromSeconds = random.between(0, Math.max(0, TITLE_SECONDS - seconds * speed));
      const step = { pauseSeconds: 0, fromSeconds, toSeconds: TITLE_SECONDS, rendition: 0 };
      return { title: among[turn % among.length], steps: [step] };
    };
    const scripts = Array.from({ length: viewers }, (_, viewer) => ({
      startSeconds: (speed * RAMP_SECONDS * viewer) / viewers,
      patienceSeconds: 0,
      visits: Array.from({ length: speed }, (_, n) => visit(viewer + n)),
    }));
    return runLoad({
      clock: systemClock,
      scripts,
      durationSeconds: 3 * seconds,
      speed,
      bufferSeconds: 4 * speed ** 0.5,
    });
  };
  const finish = async (...runs) => {
    for (const run of runs) run.stop();
    for (const { refused, failed, failures } of await Promise.all(runs.map((run) => run.finished))) {
      if (refused + failed > 0) throw new Error(`${refused} refused, ${failed} failed: ${JSON.stringify(failures)}`);
    }
  };
  const steadyRates = () => pause(1000 * SETTLE_SECONDS).then(() => meters.ratesOver(WINDOW_SECONDS));
  const stepSeconds = SETTLE_SECONDS + WINDOW_SECONDS + 2;

  const warming = play(WARM_UP.viewers, titles, WARM_UP.seconds, WARM_UP.speed);
  await pause(1000 * WARM_UP.seconds);
  await finish(warming);

  const first = play(AUDIENCES.small, titles.slice(0, 1), 2 * stepSeconds);
  const small = await steadyRates();
  const others = play(AUDIENCES.large - AUDIENCES.small, titles.slice(0, 1), stepSeconds);
  const large = await steadyRates();
  await finish(first, others);

  const spreading = play(AUDIENCES.large, titles, stepSeconds);
  const spread = await steadyRates();
  await finish(spreading);
  return { small, large, spread };
}
