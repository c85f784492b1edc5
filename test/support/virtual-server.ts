import { planMaker, startAdmission } from '@spancast/admission';
import { MemoryBus } from '@spancast/bus';
import { VirtualClock } from '@spancast/clock';
import { runLoad } from '@spancast/load';
import { startMediaEdge } from '@spancast/media-edge';
import { DeadlineScheduler } from '@spancast/scheduler';
import { startSession } from '@spancast/session';
import { MemoryState } from '@spancast/session-state';
import { MemorySsd } from '@spancast/ssd/testing';
import { MemoryStore } from '@spancast/store/testing';
import { startTelemetry } from '@spancast/telemetry';
import { KiB } from '@spancast/units';

export const TITLE_RATE = 64 * KiB;
/** This title has four times the bit rate of the others. */
export const HEAVY_TITLE = '999';
/** Titles from this one on open with 80 s at six times their mean bit rate. */
export const FIRST_BUSY_TITLE = 2000;
/** Titles from this one up to that have a quarter of the bit rate, as sound has. */
export const FIRST_THIN_TITLE = 1000;
export const SEGMENTS = 150;
const SEGMENT_SECONDS = 4;
const TITLE_SECONDS = SEGMENTS * SEGMENT_SECONDS;
/** Busy scenes take this much more than the mean, and quiet ones less, in waves of about a minute and a half. */
const SWING = 0.3;

const offsetAt = (titleId, seconds) => {
  if (titleId >= FIRST_BUSY_TITLE) {
    return Math.round(TITLE_RATE * (6 * Math.min(80, seconds) + (3 / 13) * Math.max(0, seconds - 80)));
  }
  const times = titleId === HEAVY_TITLE ? 4 : titleId >= FIRST_THIN_TITLE ? 1 / 4 : 1;
  const wave = (at) => 15 * SWING * Math.sin(at / 15 + Number(titleId));
  return Math.round(times * TITLE_RATE * (seconds + wave(seconds) - wave(0)));
};
const trackOf = (titleId) => ({
  titleId,
  trackId: 'v',
  kind: 'video',
  objectKey: titleId,
  sizeBytes: offsetAt(titleId, TITLE_SECONDS),
  durationSeconds: TITLE_SECONDS,
});
const MEDIA_PLAYLIST = Array.from({ length: SEGMENTS }, (_, n) => `#EXTINF:${SEGMENT_SECONDS},\n${n}\n`);

export const virtualTitle = (id) => ({ url: `http://127.0.0.1/${id}/master`, durationSeconds: TITLE_SECONDS });
export const virtualTitles = (count) => Array.from({ length: count }, (_, id) => virtualTitle(id));

/**
 * The load generator's players against the real gate, planner, edge and scheduler, on a virtual clock, so that stalls
 * can be counted on any machine. Storage carries `carried` viewers. With `gated` off, everyone is let in.
 * With `ssdBytes` the edge has an SSD in memory, whose `tier` and `drive` are in `ssd`.
 */
export async function virtualServer({ carried, cache, block = 64 * KiB, gated = true, ssdBytes = 0 }) {
  const clock = new VirtualClock();
  const telemetry = await startTelemetry({ service: 'test', logLevel: 'silent', logFormat: 'text', traceSample: 0 });
  const parts = { clock, telemetry, bus: new MemoryBus(), state: new MemoryState(clock), periodSeconds: 10 };
  const storageBandwidth = carried * TITLE_RATE;
  const scheduler = new DeadlineScheduler(
    { read: async () => undefined },
    { clock, depth: 4, bandwidthBytesPerSecond: storageBandwidth },
  );
  const settings = { edgeId: 'e', cache, block, policy: 'sgc-ahic', readAhead: 6, period: 10 };
  const ssd = {};
  const keep = ({ tier }) => {
    Object.assign(ssd, { tier, drive: new MemorySsd(clock, tier.index.geometry) }).drive.mount(tier);
    return { reads: scheduler };
  };
  const edge = startMediaEdge({
    ...parts,
    ...settings,
    scheduler,
    store: new MemoryStore(clock),
    viewingsDays: 0,
    ssd: ssdBytes ? { sizeBytes: ssdBytes, keep } : undefined,
  });
  await startSession(parts);
  const admission = startAdmission({
    ...parts,
    storageBandwidth,
    planner: planMaker(clock),
    store: { health: async () => ({ raid: null }) },
  });
  const viewers = [];

  /** Gives the new session's number, unless the gate refuses it. */
  const open = async (titleId) => {
    const viewer = { sessionId: `s${viewers.length}` };
    const session = viewers.push(viewer) - 1;
    const verdict = await admission.admit({ ...viewer, titleId, tracks: [trackOf(titleId)], positionSeconds: 0 });
    if (verdict.priced) viewer.pricedWallMs = clock.wallMs();
    return gated && !verdict.admitted ? verdict : { session };
  };
  const segment = async (session, titleId, number, deadlineInMs = undefined) => {
    const [fromSeconds, toSeconds] = [number, number + 1].map((n) => n * SEGMENT_SECONDS);
    const [fromBytes, toBytes] = [offsetAt(titleId, fromSeconds), offsetAt(titleId, toSeconds)];
    const read = {
      viewer: viewers[session],
      track: trackOf(titleId),
      fromSeconds,
      toSeconds,
      fromBytes,
      toBytes,
      deadlineInMs,
    };
    await edge.send(read, { write: (_, done) => done(), abort: () => undefined });
    return { sizeBytes: toBytes - fromBytes };
  };

  const answer = async (url) => {
    const [, titleId, name, file] = url.pathname.split('/');
    if (name === 'master') {
      const { session, retryAfterSeconds } = await open(titleId);
      if (session === undefined) return { status: 503, retryAfter: `${retryAfterSeconds}` };
      return { text: `#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\nv/index?${session}\n` };
    }
    if (file === 'index') {
      const entries = MEDIA_PLAYLIST.map((entry) => `${entry.trimEnd()}${url.search}\n`);
      return { text: `#EXTM3U\n#EXT-X-TARGETDURATION:${SEGMENT_SECONDS}\n${entries.join('')}#EXT-X-ENDLIST\n` };
    }
    return segment(url.search.slice(1), titleId, Number(file)).catch(({ retryAfterSeconds }) => ({
      status: 503,
      retryAfter: `${retryAfterSeconds}`,
    }));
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

  const play = (scripts, options) => runLoad({ clock, scripts, speed: 1, bufferSeconds: 30, connect, ...options });
  /** In seconds of the storage's whole bandwidth. */
  const busySeconds = () => scheduler.totals.bytes / storageBandwidth;
  const pauseStorage = (durationMs) => {
    scheduler.setBandwidth(1);
    clock.after(durationMs, () => scheduler.setBandwidth(storageBandwidth));
  };
  return { clock, ssd, open, segment, play, busySeconds, pauseStorage };
}

export async function playVirtually(scripts, { durationSeconds, speed = 1, ...settings }) {
  const { clock, play, busySeconds } = await virtualServer(settings);
  const run = play(scripts, { durationSeconds, speed });
  await clock.run(1000 * durationSeconds);
  return { ...(await run.finished), busy: busySeconds() / durationSeconds };
}
