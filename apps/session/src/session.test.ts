import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  PERIOD_SUMMARIES,
  PopularityModel,
  SharedPopularity,
  STREAM_EVENTS,
  type TrackPeriod,
} from '@spancast/allocation';
import { MemoryBus } from '@spancast/bus';
import { TITLE_CHANGES } from '@spancast/catalogue';
import { VirtualClock } from '@spancast/clock';
import { silentLog } from '@spancast/contracts';
import { MemoryState } from '@spancast/session-state';
import { startTelemetry } from '@spancast/telemetry';
import { metricIn } from '@spancast/telemetry/testing';
import { readTrace } from '@spancast/workload';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { startSession } from './index.ts';
import { SESSIONS } from './shared-streams.ts';
import { TraceRecorder } from './trace-recorder.ts';

const folder = mkdtempSync(join(tmpdir(), 'spancast-session-'));
afterAll(() => rmSync(folder, { recursive: true }));

const track = {
  titleId: 'film',
  trackId: 'v0',
  kind: 'video',
  objectKey: 'k',
  sizeBytes: 6000,
  durationSeconds: 60,
} as const;
const stretch = {
  stretchId: 'a',
  sessionId: 'SESSION',
  track,
  startWallMs: 0,
  fromSeconds: 0,
  positionSeconds: 4,
  pace: 1,
  ended: false,
};

async function setUp() {
  const [clock, bus] = [new VirtualClock(), new MemoryBus()];
  const state = new MemoryState(clock);
  const telemetry = await startTelemetry({ service: 'session', logLevel: 'silent', logFormat: 'text', traceSample: 0 });
  const periods: TrackPeriod[] = [];
  bus.subscribe(PERIOD_SUMMARIES, ({ tracks }) => periods.push(...tracks));
  const reportThenWait = async (change = {}) => {
    bus.publish(STREAM_EVENTS, { edgeId: 'e', titleId: 'film', stretches: [{ ...stretch, ...change }] });
    await clock.run(10_000);
  };
  const start = (recordTrace?: string) =>
    startSession({ clock, telemetry, bus, state, periodSeconds: 10, recordTrace });
  const learned = async () => {
    await clock.run(100);
    return PopularityModel.fromText(await new SharedPopularity(state).latest()).toJSON().tracks;
  };
  return { clock, bus, learned, state, telemetry, periods, reportThenWait, start };
}

it('sums up each period, and shares a stream for as long as it plays', async () => {
  const { state, telemetry, periods, reportThenWait, start } = await setUp();
  await start();
  await reportThenWait();
  expect(await state.get(SESSIONS, 'a')).toEqual({ edgeId: 'e', stretch });
  expect(metricIn(await telemetry.renderMetrics(), 'spancast_session_viewers')).toBe(1);
  await reportThenWait({ positionSeconds: 14, ended: true });
  expect(await state.list(SESSIONS)).toEqual(new Map());
  expect(periods).toMatchObject([{ starts: 1 }, { starts: 0, playedSeconds: [[4, 14]], exitsSeconds: [14] }]);
});

it('goes on counting from where another replica stopped', async () => {
  const { periods, reportThenWait, start } = await setUp();
  const first = await start();
  await reportThenWait();
  await first.stop();
  await start();
  await reportThenWait({ positionSeconds: 14 });
  expect(periods.at(-1)).toMatchObject({ starts: 0, playedSeconds: [[4, 14]] });
});

it('works while the shared state is away', async () => {
  const { state, periods, reportThenWait, start } = await setUp();
  for (const method of ['get', 'put', 'delete'] as const) vi.spyOn(state, method).mockRejectedValue(new Error('away'));
  await start();
  await reportThenWait({ startWallMs: -5000 });
  expect(periods).toMatchObject([{ starts: 1 }]);
});

describe('popularity', () => {
  it('is kept by one replica, and by another when that one stops', async () => {
    const { bus, learned, reportThenWait, start } = await setUp();
    const subscribe = vi.spyOn(bus, 'subscribe');
    const [first] = [await start(), await start()];
    await reportThenWait();
    expect(await learned()).toMatchObject([{ track, starts: 1 }]);
    expect(subscribe.mock.calls.filter(([topic]) => topic === PERIOD_SUMMARIES)).toHaveLength(1);
    await first.stop();
    await reportThenWait({ stretchId: 'b' });
    expect(await learned()).toMatchObject([{ starts: 2 }]);
  });

  it("goes on from release 0.1's, even if the state is away at first, and is left where a rollback finds it", async () => {
    const { state, reportThenWait, start } = await setUp();
    const table = { name: 'popularity', version: 1 };
    const fixture = new URL('../../../libs/delivery/allocation/src/fixtures/popularity-v1.json', import.meta.url);
    const released = { ...JSON.parse(readFileSync(fixture, 'utf8')), wallMs: 0 };
    await state.put(table, [['model', released]], 1e9);
    vi.spyOn(state, 'get').mockResolvedValueOnce(undefined).mockRejectedValueOnce(new Error('away'));
    const session = await start();
    await reportThenWait();
    await session.stop();
    expect((await state.get(table, 'model')).tracks).toMatchObject([released.tracks[0], { track, starts: 1 }]);
  });

  it('outlives the loss of all that the state held', async () => {
    const { clock, state, learned, reportThenWait, start } = await setUp();
    await start();
    await reportThenWait();
    await learned();
    // This one is the first to find the lease gone.
    await start();
    await clock.run(9950);
    await state.close();
    await reportThenWait({ stretchId: 'b' });
    expect(await learned()).toMatchObject([{ starts: 2 }]);
  });

  it('forgets a deleted title', async () => {
    const { bus, learned, reportThenWait, start } = await setUp();
    await start();
    await reportThenWait({ ended: true });
    expect(await learned()).toHaveLength(1);
    bus.publish(TITLE_CHANGES, { titleId: 'film', deleted: true, writerId: 'w' });
    await reportThenWait({ ended: true });
    expect(await learned()).toEqual([]);
  });
});

describe('recording a trace', () => {
  it('adds to one file over several runs and a crash, and names no session', async () => {
    const path = join(folder, 'trace.csv');
    const { reportThenWait, start } = await setUp();
    for (const startWallMs of [1000, 21_000]) {
      const session = await start(path);
      await reportThenWait({ stretchId: `${startWallMs}`, startWallMs, ended: true });
      await session.stop();
      expect(readFileSync(path, 'utf8')).not.toContain('SESSION');
      if (startWallMs === 1000) writeFileSync(path, '17,cut sh', { flag: 'a' });
    }
    expect([...(await readTrace(path))]).toMatchObject([
      { startSeconds: 0, viewer: 0, title: 0, titleLengthSeconds: 60, toSeconds: 4, bytesPerSecond: 100 },
      { startSeconds: 20, viewer: 1, title: 0 },
    ]);
  });

  it('leaves any other file as it is', async () => {
    const path = join(folder, 'notes.txt');
    writeFileSync(path, 'notes');
    await expect(TraceRecorder.open(path, silentLog)).rejects.toThrow('it holds something else');
    expect(readFileSync(path, 'utf8')).toBe('notes');
  });

  it('stops when the file is full, and says so once', async () => {
    const [path, warn] = [join(folder, 'full.csv'), vi.fn()];
    const recorder = await TraceRecorder.open(path, { ...silentLog, warn }, 150);
    for (let row = 0; row < 10; row++) recorder.record([stretch]);
    await recorder.close();
    expect(statSync(path).size).toBeLessThanOrEqual(150);
    expect(await readTrace(path)).toHaveLength(1);
    expect(warn).toHaveBeenCalledOnce();
  });
});
