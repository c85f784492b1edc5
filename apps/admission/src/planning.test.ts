import {
  PERIOD_SUMMARIES,
  type Plan,
  Planner,
  PLANS,
  PopularityModel,
  SharedPopularity,
  StreamTracker,
} from '@spancast/allocation';
import { MemoryBus } from '@spancast/bus';
import { TITLE_CHANGES } from '@spancast/catalogue';
import { VirtualClock } from '@spancast/clock';
import { silentLog } from '@spancast/contracts';
import { keepAnnounced } from '@spancast/gate';
import { MemoryState } from '@spancast/session-state';
import { describe, expect, it, vi } from 'vitest';
import { planMaker } from './plan-maker.ts';
import { Planning } from './planning.ts';

const track = {
  titleId: 'film',
  trackId: 'v0',
  kind: 'video',
  objectKey: 'k',
  sizeBytes: 6e6,
  durationSeconds: 600,
} as const;

function setUp({ sharesPopularity = true } = {}) {
  const [clock, bus] = [new VirtualClock(), new MemoryBus()];
  const parts = { clock, bus, state: new MemoryState(clock), log: silentLog, periodSeconds: 10 };
  keepAnnounced(parts, {
    id: 'e',
    cacheBytes: 1e8,
    storageReadBytes: () => 0,
    capacityBytesPerSecond: () => undefined,
  });
  const tracker = new StreamTracker({ clock, trackerId: 't', periodSeconds: 10 });
  const [model, shared] = [new PopularityModel(), new SharedPopularity(parts.state)];
  const plans: Plan[] = [];
  bus.subscribe(PLANS, (plan) => plans.push(plan));
  /** A period in which some watch the film through. Returns the plans that follow it. */
  const period = async (viewers = 0, change = {}) => {
    const stretches = Array.from({ length: viewers }, (_, viewer) => {
      const id = `${clock.nowMs()}-${viewer}`;
      return {
        stretchId: id,
        sessionId: id,
        track,
        startWallMs: 0,
        fromSeconds: 0,
        positionSeconds: 600,
        pace: 1,
        ended: true,
        ...change,
      };
    });
    tracker.observe({ edgeId: 'e', titleId: 'film', stretches });
    for (const summary of tracker.closePeriod()) {
      bus.publish(PERIOD_SUMMARIES, summary);
      model.absorb(summary);
    }
    if (sharesPopularity) await shared.publish(model, `${clock.nowMs()}`);
    await clock.run(10_000);
    return plans.splice(0);
  };
  return { ...parts, model, shared, period, start: () => new Planning({ ...parts, planner: planMaker(clock) }) };
}

const WITH_PREFIX = [{ edgeId: 'e', tracks: [{ track, prefixSeconds: 600 }] }];

it('publishes one plan a period from two replicas that read no summary, and goes on when the leader stops', async () => {
  const { bus, period, start } = setUp();
  const subscribe = vi.spyOn(bus, 'subscribe');
  const [leader, follower] = [start(), start()];
  expect(await period(20)).toMatchObject(WITH_PREFIX);
  expect(await period()).toMatchObject(WITH_PREFIX);
  expect(follower.plansPublished).toBe(0);
  await leader.stop();
  expect(await period()).toMatchObject(WITH_PREFIX);
  expect(subscribe).not.toHaveBeenCalled();
});

it("makes the very plans that the simulator's planner makes from the model itself", async () => {
  const { clock, model, period, start } = setUp();
  start();
  const planner = new Planner(clock);
  for (const viewers of [3, 20, 0, 7]) {
    const [plan] = await period(viewers, { positionSeconds: 100.123, ended: false });
    const [direct] = planner.plan(model, [{ edgeId: 'e', cacheBytes: 1e8 }]);
    expect(plan).toEqual({ ...direct, madeWallMs: plan.madeWallMs });
  }
});

it('goes on planning while the state is away, for the edges that it last knew, and then reads snapshots again', async () => {
  const { state, period, start } = setUp();
  start();
  await period();
  const outages = ['get', 'list', 'update'].map((name) => vi.spyOn(state, name).mockRejectedValue(new Error('away')));
  await period();
  expect(await period(20)).toMatchObject(WITH_PREFIX);
  for (const outage of outages) outage.mockRestore();
  await period();
  expect(await period()).toMatchObject(WITH_PREFIX);
});

describe('beside the `session` of release 0.1, which shares no popularity', () => {
  it('goes on from what that release learned, and leaves what it learns for the next `session`', async () => {
    const { model, shared, period, start } = setUp({ sharesPopularity: false });
    await period(20);
    await shared.save(model.toJSON());
    start();
    await period();
    await period();
    expect(await period()).toMatchObject(WITH_PREFIX);
    expect(PopularityModel.fromText(await shared.recall()).ageSeconds).toBeGreaterThan(20);
  });

  it('plans nothing for a deleted title', async () => {
    const { bus, period, start } = setUp({ sharesPopularity: false });
    start();
    await period();
    await period();
    expect(await period(20)).toMatchObject(WITH_PREFIX);
    bus.publish(TITLE_CHANGES, { titleId: 'film', deleted: true, writerId: 'w' });
    expect(await period()).toMatchObject([{ tracks: [] }]);
  });
});
