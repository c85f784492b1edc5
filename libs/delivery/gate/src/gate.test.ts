import { VirtualClock } from '@spancast/clock';
import { silentLog, type StorageHealth } from '@spancast/contracts';
import { DEMAND } from '@spancast/edge';
import { DISCARD, meteredEdge, RATE, segmentOf, trackOf } from '@spancast/edge/testing';
import { MemoryState } from '@spancast/session-state';
import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { HOLDINGS } from './claims.ts';
import { keepAnnounced, keepFresh } from './edge-registry.ts';
import { Gate } from './gate.ts';

const array = (raid, state, nodes = [{}, {}, {}]) => ({ raid, state, nodes });
const sixWith = (first) => [first, {}, {}, {}, {}, {}];

/** Two replicas before two edges, whose storage carries 10 viewers and has a little over. Only `cached` is in memory. */
async function setUp({
  storageBandwidth = 10.1 * RATE,
  measured = 0,
  health = {},
  cacheBytes = 1e9,
  edgeIds = ['e1', 'e2'],
  sendableBytesPerSecond = undefined,
} = {}) {
  const clock = new VirtualClock();
  const parts = { clock, state: new MemoryState(clock), log: silentLog };
  const edges = new Map(
    edgeIds.map((id) => {
      keepAnnounced(parts, { id, cacheBytes, storageReadBytes: () => 0, capacityBytesPerSecond: () => measured });
      const edge = meteredEdge(clock, { holds: ({ titleId }) => titleId === 'cached' });
      keepFresh(parts, DEMAND, id, () => ({ ...edge.demand(), sendableBytesPerSecond }));
      return [id, edge];
    }),
  );
  const store = { health: async () => health as StorageHealth };
  const gates = [0, 1].map(() => new Gate({ ...parts, store, storageBandwidth: storageBandwidth || undefined }));
  await clock.run(0);
  let sessions = 0;

  const ask = async (titleId = `title ${sessions}`, { rate = RATE, positionSeconds = 0 } = {}) => {
    const [sessionId, track] = [`s${sessions++}`, trackOf(titleId, rate)];
    const verdict = await gates[sessions % 2].admit({ sessionId, titleId, tracks: [track], positionSeconds });
    const read = (played = track) =>
      verdict.admitted && edges.get(verdict.edgeId)?.send(segmentOf(sessionId, played, positionSeconds), DISCARD);
    const leave = () => verdict.admitted && edges.get(verdict.edgeId)?.leave(titleId, { sessionId });
    return { ...verdict, titleId, rate, read, leave };
  };
  const burst = async (count: number, titleId?: string) =>
    (await Promise.all(Array.from({ length: count }, () => ask(titleId)))).filter(({ admitted }) => admitted);
  const watch = async (viewers, seconds: number) => {
    for (let second = 0; second < seconds; second++) {
      await Promise.all(viewers.map((viewer) => viewer.read()));
      await clock.run(1000);
    }
  };
  return { ...parts, gates, ask, burst, watch };
}

it('lets no more of a burst through than the storage carries less the reserve, and says when to come back', async () => {
  const { ask, burst } = await setUp();
  expect(await burst(40)).toHaveLength(9);
  expect(await ask()).toMatchObject({ admitted: false, retryAfterSeconds: expect.any(Number) });
});

it.each([
  ['measured capacity', { storageBandwidth: 0, measured: 20.1 * RATE }, 18],
  ['no capacity known', { storageBandwidth: 0 }, 40],
  ['a parity array', { health: array(5, 'healthy') }, 6],
  ['a degraded array', { health: array(5, 'degraded') }, 6],
  ['a degraded array, as measured', { storageBandwidth: 0, measured: 10.1 * RATE, health: array(5, 'degraded') }, 9],
  ['two parity units', { health: array('4+2', 'healthy', sixWith({})) }, 6],
  [
    'one of two losses, as measured',
    { storageBandwidth: 0, measured: 10.1 * RATE, health: array(6, 'degraded', sixWith({ state: 'down' })) },
    7,
  ],
  [
    'a node that was rebuilt onto the others',
    { health: array(5, 'healthy', sixWith({ state: 'down', leaving: 'evacuated' })) },
    6,
  ],
  ['an array with no parity', { health: array(0, 'healthy') }, 9],
  ['too little for one viewer, who stalls nobody else', { storageBandwidth: RATE / 2 }, 1],
])('admits by %s', async (_, options, admitted) => {
  expect(await (await setUp(options)).burst(40)).toHaveLength(admitted);
});

it('counts a viewer once as its claim gives way to its reads', async () => {
  const { gates, burst, watch } = await setUp();
  const viewers = await burst(6);
  await watch(viewers, 15);
  expect(gates[0].load()?.promisedBytesPerSecond).toBe(6 * RATE);
  viewers.push(...(await burst(2)));
  await watch(viewers, 3);
  expect(await burst(10)).toHaveLength(1);
});

it('holds the whole place of a viewer who starts on a low rendition', async () => {
  const { clock, burst } = await setUp();
  for (const { read, titleId } of await burst(9)) await read(trackOf(titleId, RATE / 10));
  await clock.run(3000);
  expect(await burst(9)).toHaveLength(0);
});

it('frees the places of those who never read, go quiet or leave', async () => {
  const { clock, burst, watch } = await setUp();
  await burst(9);
  await clock.run(10_000);
  await watch(await burst(9), 5);
  await clock.run(14_000);
  const viewers = await burst(9);
  await watch(viewers, 1);
  viewers[0].leave();
  await clock.run(2000);
  expect([viewers.length, (await burst(9)).length]).toEqual([9, 1]);
});

it('when full, still admits those who cost nothing, on the edge that makes it so', async () => {
  const { ask, burst, watch } = await setUp();
  await watch(await burst(1, 'cached'), 2);
  await burst(8);
  const premiere = await burst(20, 'premiere');
  expect(premiere).toHaveLength(20);
  expect(new Set(premiere.map((viewer) => viewer.admitted && viewer.edgeId)).size).toBe(1);
  expect(await ask('premiere', { positionSeconds: 600 })).toMatchObject({ admitted: false });
  expect(await burst(5, 'cached')).toHaveLength(5);
  expect(await burst(5)).toHaveLength(0);
});

it('fails open when the state fails or hangs', async () => {
  const { clock, state, gates, burst } = await setUp();
  await burst(9);
  const update = vi.spyOn(state, 'update').mockRejectedValue(new Error('away'));
  expect(await burst(4)).toHaveLength(4);
  update.mockReturnValue(new Promise(() => undefined));
  const [late] = await Promise.all([burst(4), clock.run(1000)]);
  expect(late).toHaveLength(4);
  expect(gates[0].outcomes.unchecked).toBe(4);
});

it('admits just those who fit beside the viewers who are watching, whenever they come', async () => {
  const arrivals = fc.array(fc.tuple(fc.nat(12), fc.integer({ min: 1, max: 30 })));
  await fc.assert(
    fc.asyncProperty(arrivals, async (steps) => {
      const { ask, watch } = await setUp({ storageBandwidth: 5.05 * RATE });
      const viewers = [];
      for (const [seconds, tenths] of steps) {
        await watch(viewers, seconds);
        const promised = viewers.reduce((sum, { rate }) => sum + rate, 0);
        const viewer = await ask(undefined, { rate: (tenths * RATE) / 10 });
        expect(viewer.admitted).toBe(promised + viewer.rate <= 4.5 * RATE);
        if (viewer.admitted) viewers.push(viewer);
      }
    }),
    { numRuns: 50 },
  );
});

it('offers no free ride on an edge whose memory is taken up by bridges', async () => {
  for (const [cacheBytes, admitted] of [
    [1000 * RATE, true],
    [40 * RATE, false],
  ] as const) {
    const { ask, burst, watch } = await setUp({ cacheBytes, edgeIds: ['e1'] });
    const viewers = await burst(9);
    await watch(viewers, 2);
    expect(await ask(viewers[0].titleId)).toMatchObject({ admitted });
  }
});

it('decides a rush in few updates', async () => {
  const { clock, state, ask } = await setUp({ storageBandwidth: 0 });
  const update = vi.spyOn(state, 'update');
  const asked = [];
  for (let viewer = 0; viewer < 1000; viewer++) {
    asked.push(ask());
    await clock.run(0.5);
  }
  await clock.run(100);
  expect((await Promise.all(asked)).filter(({ edgeId }) => edgeId)).toHaveLength(1000);
  expect(update.mock.calls.length).toBeLessThan(300);
});

describe('with room enough for leases', () => {
  const HEAVY = 1e6;
  /** Carries 900 heavy viewers. */
  async function setUpLarge(options = {}) {
    const world = await setUp({ storageBandwidth: 1000.1 * HEAVY, ...options });
    await world.clock.run(1000);
    let sessions = 0;
    const askAt = (replica, titleId = `heavy ${sessions}`) =>
      world.gates[replica].admit({
        sessionId: `h${sessions++}`,
        titleId,
        tracks: [trackOf(titleId, HEAVY)],
        positionSeconds: 0,
      });
    const admittedAt = async (replica, count, titleId = undefined) => {
      const verdicts = await Promise.all(Array.from({ length: count }, () => askAt(replica, titleId)));
      return verdicts.filter(({ admitted }) => admitted).length;
    };
    return { ...world, askAt, admittedAt };
  }

  it('answers with no call to the state', async () => {
    const { state, askAt } = await setUpLarge();
    const calls = ['get', 'list', 'put', 'update'].map((name) => vi.spyOn(state, name));
    for (let viewer = 0; viewer < 100; viewer++) expect(await askAt(viewer % 2)).toMatchObject({ priced: true });
    for (const call of calls) expect(call).not.toHaveBeenCalled();
  });

  it('hands out all the room and no more, however viewers are spread over replicas and time', async () => {
    const waves = fc.array(fc.tuple(fc.nat(1), fc.nat(400), fc.nat(600)), { maxLength: 8 });
    await fc.assert(
      fc.asyncProperty(waves, async (steps) => {
        const { clock, admittedAt } = await setUpLarge();
        let admitted = 0;
        // An idle replica's lease shrinks with the room, so those who come back get the rest.
        for (const [replica, count, pauseMs] of [...steps, ...Array(3).fill([0, 900, 500])]) {
          admitted += await admittedAt(replica, count);
          expect(admitted).toBeLessThanOrEqual(900);
          await clock.run(pauseMs);
        }
        expect(admitted).toBe(900);
      }),
      { numRuns: 10 },
    );
  });

  it('takes back the claims of an update that another replica overtook', async () => {
    const { state, admittedAt } = await setUpLarge({ storageBandwidth: 10.1 * HEAVY });
    const update = state.update.bind(state);
    let others;
    vi.spyOn(state, 'update').mockImplementationOnce(async (table, key, change, ttlMs) => {
      change(await state.get(table, key));
      others = await admittedAt(1, 6);
      return update(table, key, change, ttlMs);
    });
    expect([await admittedAt(0, 6), others]).toEqual([3, 6]);
  });

  it('gets back the lease of a replica that stops at once, and of one that dies in ten seconds', async () => {
    const stopped = await setUpLarge();
    await stopped.gates[1].stop();
    expect(await stopped.admittedAt(0, 1000)).toBe(900);

    const { clock, state, gates, admittedAt } = await setUpLarge();
    vi.spyOn(state, 'update').mockRejectedValueOnce(new Error('dead'));
    await gates[1].stop();
    expect(await admittedAt(0, 1000)).toBeLessThan(900);
    await clock.run(10_000);
    expect(await admittedAt(0, 1000)).toBe(900);
  });

  it('shares the storage with a replica of release 0.1, which lists each claim and drops what it does not know', async () => {
    const { clock, state, gates, admittedAt } = await setUpLarge();
    await admittedAt(1, 50);
    const held = (await state.get(HOLDINGS, 'all')).map((holding) => ({ ...holding, share: undefined }));
    const heldViewers = held[0].storageBytesPerSecond / HEAVY + held[1].storageBytesPerSecond / HEAVY;
    expect(heldViewers).toBeGreaterThan(50);
    const claim = { sessionId: 'old', titleId: 'old', edgeId: 'e1', madeWallMs: clock.wallMs(), leads: [] };
    const large = { ...claim, bytesPerSecond: 500 * HEAVY, storageBytesPerSecond: 500 * HEAVY };
    await state.put(HOLDINGS, [['all', [...held, large]]], 10_000);
    await gates[1].stop();
    expect(await admittedAt(0, 1000)).toBe(350);
  });

  it('keeps a burst within what the edges can send', async () => {
    const { clock, admittedAt } = await setUpLarge({ sendableBytesPerSecond: 200 * HEAVY });
    const early = (await admittedAt(0, 15, 'premiere')) + (await admittedAt(1, 500, 'premiere'));
    await clock.run(1000);
    expect(early + (await admittedAt(1, 500, 'premiere'))).toBe(400);
  });
});

it('sends a viewer who costs the storage nothing to an edge with room, and refuses it only when none has any', async () => {
  const { burst, watch } = await setUp({ sendableBytesPerSecond: 5 * RATE });
  const viewers = await burst(3, 'cached');
  await watch(viewers, 12);
  viewers.push(...(await burst(20, 'cached')));
  expect(['e1', 'e2'].map((id) => viewers.filter(({ edgeId }) => edgeId === id).length)).toEqual([5, 5]);
  await watch(viewers, 12);
  expect(await burst(1, 'cached')).toHaveLength(0);
  viewers.shift().leave();
  await watch(viewers, 2);
  expect(await burst(5, 'cached')).toHaveLength(1);
});
