import { startAdmission } from '@spancast/admission';
import { MemoryBus } from '@spancast/bus';
import { VirtualClock } from '@spancast/clock';
import { runLoad } from '@spancast/load';
import { startMediaEdge } from '@spancast/media-edge';
import { DeadlineScheduler } from '@spancast/scheduler';
import { startSession } from '@spancast/session';
import { MemoryState } from '@spancast/session-state';
import { startTelemetry } from '@spancast/telemetry';
import { KiB } from '@spancast/units';

export const TITLE_RATE = 64 * KiB;
const TITLE_SECONDS = 600;
const SEGMENT_SECONDS = 4;
/** Busy scenes take this much more than the mean, and quiet ones less, in waves of about a minute and a half. */
const SWING = 0.3;

const offsetAt = (titleId, seconds) => {
  const wave = (at) => 15 * SWING * Math.sin(at / 15 + Number(titleId));
  return Math.round(TITLE_RATE * (seconds + wave(seconds) - wave(0)));
};
const trackOf = (titleId) => ({
  titleId,
  trackId: 'v',
  kind: 'video',
  objectKey: titleId,
  sizeBytes: offsetAt(titleId, TITLE_SECONDS),
  durationSeconds: TITLE_SECONDS,
});
const MEDIA_PLAYLIST = Array.from(
  { length: TITLE_SECONDS / SEGMENT_SECONDS },
  (_, n) => `#EXTINF:${SEGMENT_SECONDS},\n${n}\n`,
);

export const virtualTitles = (count) =>
  Array.from({ length: count }, (_, n) => ({ url: `http://127.0.0.1/${n}/master`, durationSeconds: TITLE_SECONDS }));

/**
 * The load generator's players against the real gate, planner, edge and scheduler, on a virtual clock, so that stalls
 * can be counted on any machine. Storage carries `carried` viewers. With `gated` off, everyone is let in.
 */
export async function playVirtually(scripts, { carried, cache, durationSeconds, speed = 1, gated = true }) {
  const clock = new VirtualClock();
  const telemetry = await startTelemetry({ service: 'test', logLevel: 'silent', logFormat: 'text', traceSample: 0 });
  const parts = { clock, telemetry, bus: new MemoryBus(), state: new MemoryState(clock), periodSeconds: 10 };
  const storageBandwidth = carried * TITLE_RATE;
  const scheduler = new DeadlineScheduler(
    { read: async () => undefined },
    { clock, depth: 4, bandwidthBytesPerSecond: storageBandwidth },
  );
  const settings = { edgeId: 'e', cache, block: 64 * KiB, policy: 'sgc-ahic', readAhead: 6, period: 10 };
  const edge = await startMediaEdge({ ...parts, ...settings, scheduler });
  await startSession(parts);
  const admission = await startAdmission({
    ...parts,
    storageBandwidth,
    store: { health: async () => ({ raid: null }) },
  });
  let sessions = 0;

  const answer = async (url) => {
    const [, titleId, name, file] = url.pathname.split('/');
    const track = trackOf(titleId);
    if (name === 'master') {
      const sessionId = `s${sessions++}`;
      const verdict = await admission.admit({ sessionId, titleId, tracks: [track], positionSeconds: 0 });
      if (gated && !verdict.admitted) return { status: 503, retryAfter: `${verdict.retryAfterSeconds}` };
      return { text: `#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\nv/index?${sessionId}\n` };
    }
    if (file === 'index') {
      const entries = MEDIA_PLAYLIST.map((entry) => `${entry.trimEnd()}${url.search}\n`);
      return { text: `#EXTM3U\n#EXT-X-TARGETDURATION:${SEGMENT_SECONDS}\n${entries.join('')}#EXT-X-ENDLIST\n` };
    }
    const [fromSeconds, toSeconds] = [Number(file), Number(file) + 1].map((n) => n * SEGMENT_SECONDS);
    const [fromBytes, toBytes] = [offsetAt(titleId, fromSeconds), offsetAt(titleId, toSeconds)];
    const read = { viewer: { sessionId: url.search.slice(1) }, track, fromSeconds, toSeconds, fromBytes, toBytes };
    await edge.send(read, { write: (_, done) => done(), abort: () => undefined });
    return { sizeBytes: toBytes - fromBytes };
  };
  const connect = () => {
    let fail;
    const get = (url) =>
      new Promise((resolve, reject) => {
        fail = reject;
        answer(url).then((reply) => resolve({ status: 200, firstByteMs: 0, sizeBytes: 0, text: '', ...reply }), reject);
      });
    return { get, close: () => fail?.(new Error('closed')) };
  };

  const run = runLoad({ clock, scripts, durationSeconds, speed, bufferSeconds: 30, connect });
  await clock.run(1000 * durationSeconds);
  const busy = scheduler.totals.bytes / (storageBandwidth * durationSeconds);
  return { ...(await run.finished), busy };
}
