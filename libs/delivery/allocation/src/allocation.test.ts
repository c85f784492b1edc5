import { VirtualClock } from '@spancast/clock';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import savedModel from './fixtures/popularity-v1.json';
import { PeriodSummary, Plan, Planner, PopularityModel, StreamTracker, Survival } from './index.ts';

const trackOf = (titleId) => ({
  titleId,
  trackId: 'v',
  kind: 'video',
  objectKey: `${titleId}/v`,
  sizeBytes: 1000,
  durationSeconds: 1000,
});
const report = (stretchId, titleId, fromSeconds, positionSeconds, ended, edgeId = 'e', pace = 1) => ({
  edgeId,
  titleId,
  stretches: [
    {
      stretchId,
      sessionId: stretchId,
      track: trackOf(titleId),
      startWallMs: 0,
      fromSeconds,
      positionSeconds,
      pace,
      ended,
    },
  ],
});

/** `watch` closes a period of 100 s of playback, in which each visit [title, from, to, edge] was played. */
function world(pace = 1) {
  const clock = new VirtualClock();
  const tracker = new StreamTracker({ clock, trackerId: 't', periodSeconds: 100 / pace });
  const [model, planner] = [new PopularityModel(), new Planner(clock)];
  let stretches = 0;
  const watch = (periods, ...visits) => {
    for (let period = 0; period < periods; period++) {
      clock.advanceBy(100_000 / pace);
      tracker.observe(report('pacer', 'pacer', 0, 1, false, 'e', pace));
      for (const [title, from, to, edge] of visits)
        tracker.observe(report(`${stretches++}`, title, from, to, true, edge));
      for (const summary of tracker.closePeriod()) model.absorb(PeriodSummary.parse(summary));
    }
  };
  const plans = (cacheBytes, edgeIds = ['e']) =>
    planner
      .plan(
        model,
        edgeIds.map((edgeId) => ({ edgeId, cacheBytes })),
      )
      .map((plan) => Plan.parse(plan));
  return { clock, tracker, model, watch, plans };
}
const trackPlan = (plan, titleId) => plan.tracks.find(({ track }) => track.titleId === titleId);

describe('the tracker', () => {
  it('counts each stretch once, however its reports are repeated, shuffled and split over periods', () => {
    const reports = [
      ...[10, 200, 400].map((position) => report('a', 'film', 0, position, position === 400)),
      ...[520, 700, 1000].map((position) => report('b', 'film', 500, position, position === 1000)),
    ];
    const steps = [...reports, ...reports, 'close', 'close'];
    const check = (order) => {
      const { tracker } = world();
      const [periods, ended] = [[], []];
      for (const step of [...order, 'close']) {
        if (step === 'close') periods.push(...tracker.closePeriod().flatMap(({ tracks }) => tracks));
        else ended.push(...tracker.observe(step));
      }
      const all = (name) => periods.flatMap((period) => period[name]);
      expect(all('starts').reduce((a, b) => a + b)).toBe(1);
      expect([all('landingsSeconds'), all('exitsSeconds')]).toEqual([[500], [400]]);
      expect(all('playedSeconds').reduce((sum, [from, to]) => sum + to - from, 0)).toBe(900);
      expect([ended.length, [...tracker.streams()]]).toEqual([2, []]);
    };
    fc.assert(fc.property(fc.shuffledSubarray(steps, { minLength: steps.length }), check));
  });

  it('forgets the streams of an edge that has died', () => {
    const { tracker, clock } = world();
    tracker.observe(report('a', 'film', 0, 10, false));
    expect(tracker.closePeriod()[0].tracks[0].viewers).toHaveLength(1);
    clock.advanceBy(301_000);
    expect(tracker.closePeriod()[0].tracks[0].viewers).toEqual([]);
    expect(tracker.knows('a')).toBe(false);
  });

  it('counts only what is new of an adopted stream', () => {
    const { tracker } = world();
    tracker.adopt({ edgeId: 'e', stretch: report('a', 'film', 0, 300, false).stretches[0] });
    tracker.observe(report('a', 'film', 0, 310, false));
    expect(tracker.closePeriod()[0].tracks).toMatchObject([{ starts: 0, playedSeconds: [[300, 310]] }]);
  });
});

describe('the plan', () => {
  const whole = (title, edge) => [title, 0, 1000, edge];

  it('fills memory with prefixes, the longer for the more wanted, up to where the hold is Tx', () => {
    const { watch, plans } = world();
    watch(100, whole('hit'), whole('hit'), whole('other'));
    const [plan] = plans(300);
    // A start each 50 s and each 100 s: (Tx − 50) + (Tx − 100) = 300.
    expect(plan.txSeconds / 225).toBeCloseTo(1, 1);
    expect(trackPlan(plan, 'hit').prefixSeconds / 175).toBeCloseTo(1, 1);
    expect(plan.prefixBytes / 300).toBeCloseTo(1, 1);
  });

  it('is the same for a load played 50 times too fast', () => {
    const [real, fast] = [1, 50].map((pace) => {
      const { watch, plans } = world(pace);
      watch(50, whole('hit'));
      return plans(300)[0];
    });
    expect(fast.txSeconds).toBeCloseTo(real.txSeconds);
  });

  it('budgets for the intervals below Tx, and smooths the budget', () => {
    const { watch, plans, tracker } = world();
    watch(50, whole('hit'));
    expect(plans(300)[0].intervalBudgetBytes).toBe(0);
    for (const position of [500, 600]) tracker.observe(report(`at${position}`, 'other', 490, position, false));
    watch(1);
    expect([plans(300)[0].intervalBudgetBytes, plans(300)[0].intervalBudgetBytes]).toEqual([30, 51]);
  });

  it('keeps no prefix past where viewers leave, and values a place that they seek to', () => {
    const { watch, plans } = world();
    watch(100, ['film', 0, 100], ['film', 700, 720]);
    const { prefixSeconds, sliceSeconds, holdSeconds } = trackPlan(plans(900)[0], 'film');
    const holdAt = (seconds) => holdSeconds[Math.floor(seconds / sliceSeconds)];
    expect(prefixSeconds / 100).toBeCloseTo(1, 1);
    expect(holdAt(710)).toBeLessThan(200);
    expect(holdAt(400)).toBeGreaterThan(1000);
  });

  it('takes up a release within minutes, after a day without it', () => {
    const { watch, plans } = world();
    watch(900, whole('old'));
    watch(5, whole('old'), ...Array(10).fill(whole('new')));
    expect(plans(300)[0].tracks[0].track.titleId).toBe('new');
  });

  it('gives a title to the edge that serves it, and to the others when that one has gone', () => {
    const { watch, plans } = world();
    watch(20, whole('left', 'a'), whole('right', 'b'));
    const prefixed = ({ tracks }) => tracks.filter((plan) => plan.prefixSeconds > 0).map(({ track }) => track.titleId);
    expect(plans(300, ['a', 'b']).map(prefixed)).toEqual([['left'], ['right']]);
    expect(plans(300, ['a']).map(prefixed)).toEqual([['left', 'right']]);
  });
});

describe('the model', () => {
  it('ignores a summary that it has had', () => {
    const { tracker, model } = world();
    tracker.observe(report('a', 'film', 0, 10, true));
    const [summary] = tracker.closePeriod();
    model.absorb(summary);
    const once = JSON.stringify(model);
    model.absorb(summary);
    expect(JSON.stringify(model)).toBe(once);
  });

  it('reads its stored format, and starts afresh from any other', () => {
    expect(PopularityModel.fromText(JSON.stringify(savedModel)).toJSON()).toEqual(savedModel);
    expect(PopularityModel.fromText(JSON.stringify(savedModel)).ranking()).toHaveLength(1);
    expect(PopularityModel.fromText(JSON.stringify({ ...savedModel, version: 2 })).ranking()).toEqual([]);
  });
});

it('integrates survival exactly across its bins', () => {
  const survival = new Survival(Array(13).fill(0.01));
  expect(survival.stayingAt(150)).toBeCloseTo(Math.exp(-1.5));
  expect(survival.playedBy(150, survival.stayingAt(150))).toBeCloseTo(100 * (1 - Math.exp(-1.5)));
});
