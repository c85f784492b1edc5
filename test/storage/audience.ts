import { setTimeout as pause } from 'node:timers/promises';
import { expect } from 'vitest';
import { bytesAt, openHls } from '../support/hls.ts';
import { until } from '../support/until.ts';

const VIEWERS = 2;
const PACE_MS = 40;

export async function segmentsOf({ hlsUrl }) {
  const segments = [];
  for (const { url } of (await openHls(hlsUrl)).video.segments) segments.push(await bytesAt(url));
  return segments;
}

/** Viewers who play a title round and round, and compare each segment with its known bytes. */
export async function startAudience(title, segments) {
  const [failures, wrongs, played] = [[], [], Array(VIEWERS).fill(0)];
  let [isOver, excusedFromMs, excusedUntilMs] = [false, Infinity, Infinity];
  const watch = async ({ video }, viewer) => {
    for (let at = viewer * 2; !isOver; at = (at + 1) % segments.length, await pause(PACE_MS)) {
      const askedMs = performance.now();
      try {
        if (!(await bytesAt(video.segments[at].url)).equals(segments[at])) wrongs.push(at);
        played[viewer]++;
      } catch (error) {
        if (performance.now() < excusedFromMs || askedMs > excusedUntilMs) failures.push(error.message);
      }
    }
  };
  const sessions = await Promise.all(played.map(() => openHls(title.hlsUrl)));
  const watching = sessions.map(watch);
  const play = (count, before = [...played]) =>
    until('viewers to play', () => failures.length > 0 || played.every((now, at) => now >= before[at] + count));
  await play(1);
  return {
    /** Waits until each viewer has been through the whole title once more. Nothing may have gone wrong so far. */
    async playsOn() {
      await play(segments.length);
      expect({ failures, wrongs }).toEqual({ failures: [], wrongs: [] });
    },
    /** Requests that overlap the outage may fail, though none may get a wrong byte. */
    async excuse(outage) {
      [excusedFromMs, excusedUntilMs] = [performance.now(), Infinity];
      await outage();
      excusedUntilMs = performance.now();
    },
    async leave() {
      isOver = true;
      await Promise.all(watching);
    },
  };
}
