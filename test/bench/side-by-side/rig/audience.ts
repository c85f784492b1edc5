import { setTimeout as pause } from 'node:timers/promises';
import { systemClock as clock } from '@spancast/clock';
import { runLoad } from '@spancast/load';
import { Random, zipf } from '@spancast/workload';
import { titlesAt } from './library.ts';
import { SocketClient } from './socket-client.ts';

export const SEED = 1;
/** Whatever goes wrong, a run ends by itself. */
const LONGEST_RUN_SECONDS = 3 * 3600;

/** Plays scripts with the viewers of `spancast load`. `onSegment` hears of each segment's answer. */
export function play(scripts, { speed = 1, bufferSeconds = 30, onSegment = undefined } = {}) {
  const onReply = onSegment && ((reply, url) => url.pathname.endsWith('.m4s') && onSegment(reply));
  const connect = () => new SocketClient(onReply);
  const run = runLoad({ clock, scripts, speed, bufferSeconds, connect, durationSeconds: LONGEST_RUN_SECONDS });
  return {
    /** By how much the run's counts, and those that `more` gives, grow in the next so many seconds of the titles. */
    async during(seconds, more = () => ({})) {
      const look = () => Object.entries({ ...run.reportSoFar(), ...more() });
      const before = Object.fromEntries(look());
      await pause((1000 * seconds) / speed);
      return Object.fromEntries(look().map(([name, value]) => [name, value - before[name]]));
    },
    async stop() {
      run.stop();
      const report = await run.finished;
      if (report.failedRequests > 0) throw new Error(`Requests failed: ${JSON.stringify(report.failures)}`);
      return report;
    },
  };
}

/** Viewers who join anywhere in a title and never leave. They choose titles by Zipf's law, as in the SGC paper. */
export function stayingViewers(titles, startsSeconds) {
  const popularity = zipf(titles.length);
  const seeds = new Random(SEED);
  return startsSeconds.map((startSeconds) => {
    const random = new Random(Math.floor(seeds.between(0, 2 ** 31)));
    const choose = random.chooser(titles, (title) => popularity[titles.indexOf(title)]);
    function* visits() {
      for (let share = random.between(0, 1); ; share = 0) {
        const title = choose();
        const [fromSeconds, toSeconds] = [share * title.durationSeconds, title.durationSeconds];
        yield { title, steps: [{ pauseSeconds: 0, fromSeconds, toSeconds, rendition: 0 }] };
      }
    }
    return { startSeconds, patienceSeconds: Infinity, visits: visits() };
  });
}

/** Opens a session, and gives the URLs of its segments. */
export async function segmentUrls(masterUrl) {
  const listed = async (url) =>
    (await (await fetch(url)).text()).match(/^[^#\n].*/gm).map((line) => new URL(line, url));
  return listed((await listed(masterUrl))[0]);
}

/** Brings a whole library into a server's cache. Returns how many segments that is. */
export async function fetchAll(url, library) {
  const client = new SocketClient();
  const segments = (await Promise.all(titlesAt(url, library).map((title) => segmentUrls(title.url)))).flat();
  for (const segment of segments) await client.get(segment, false);
  client.close();
  return segments.length;
}
