import { VirtualClock } from '@spancast/clock';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { DISCARD, meteredEdge, RATE, SEGMENT_SECONDS, segmentOf, trackOf } from '../testing/metered.ts';

const film = trackOf('film');

function setUp(holds = () => false) {
  const clock = new VirtualClock();
  const edge = meteredEdge(clock, { holds });
  const read = (sessionId, seconds, more = {}) =>
    void edge.send({ ...segmentOf(sessionId, film, seconds), ...more }, DISCARD);
  const streams = () => edge.demand().storageBytesPerSecond / RATE;
  /** Fetches [from, to) at a pace, and returns the demand after each request. */
  const fetchAt = (pace: number, from: number, to: number) =>
    Array.from({ length: (to - from) / SEGMENT_SECONDS }, (_, segment) => {
      clock.advanceBy((1000 * SEGMENT_SECONDS) / pace);
      read('a', from + segment * SEGMENT_SECONDS);
      return streams();
    });
  return { clock, edge, read, streams, fetchAt };
}

describe('spans', () => {
  it('charges the leader of a bridge, and a viewer whose span has a hole', () => {
    const { read, streams } = setUp((_, offset) => offset >= 900 * RATE && offset < 1020 * RATE);
    for (const seconds of [1000, 960, 960, 900]) read(`at ${seconds}`, seconds);
    expect(streams()).toBe(1);
    read('far behind', 800);
    expect(streams()).toBe(2);
  });

  it('charges nothing for a follower whose last segment has been stolen already', () => {
    const { read, streams } = setUp((_, offset) => offset >= 964 * RATE && offset < 1004 * RATE);
    for (const seconds of [1000, 960]) read(`at ${seconds}`, seconds);
    expect(streams()).toBe(1);
  });

  it('offers a free start on a prefix only while it leads to a viewer', () => {
    const { edge, read } = setUp((_, offset) => offset < 300 * RATE);
    read('a', 280);
    expect(edge.demand()).toMatchObject({ storageBytesPerSecond: RATE, bridgeableTracks: ['film/v1000'] });
    read('a', 400);
    expect(edge.demand().bridgeableTracks).toEqual([]);
  });

  it('charges nothing for a title that is all in memory, and remembers it when nobody watches', () => {
    const { clock, edge, read, streams } = setUp(() => true);
    read('a', 0);
    expect(streams()).toBe(0);
    clock.advanceBy(60_000);
    expect(edge.demand()).toMatchObject({ viewers: 0, titles: [], arrivals: [], wholeTracks: ['film/v1000'] });
  });

  it("counts a CDN's reads, which belong to no session", () => {
    const { clock, read, streams } = setUp();
    let demand = 0;
    for (let second = 0; second < 60; second++) {
      read('', 0, { viewer: undefined });
      clock.advanceBy(1000);
      demand = streams();
    }
    expect(demand).toBeCloseTo(SEGMENT_SECONDS, 1);
  });
});

describe('pace', () => {
  it('counts a viewer who fills a buffer at the bit rate, however slowly it fills, and after a seek', () => {
    fc.assert(
      fc.property(fc.double({ min: 1, max: 1000, noNaN: true }), (pace) => {
        const { fetchAt } = setUp();
        const demands = [...fetchAt(pace, 0, 56), ...fetchAt(1, 56, 200), ...fetchAt(pace, 3000, 3056)];
        expect(new Set(demands)).toEqual(new Set([1]));
      }),
    );
  });

  it('counts ten minutes fetched in a few seconds as a buffer too', () => {
    const { fetchAt } = setUp();
    expect(Math.max(...fetchAt(200, 0, 600), ...fetchAt(1, 600, 800))).toBe(1);
  });

  it('counts a sustained pace in full, up to 100, through a seek, and only while it lasts', () => {
    fc.assert(
      fc.property(fc.integer({ min: 2, max: 200 }), (pace) => {
        const { clock, streams, fetchAt } = setUp();
        fetchAt(pace, 0, 2400);
        expect(fetchAt(pace, 5000, 5008).at(-1)).toBeCloseTo(Math.min(100, pace));
        clock.advanceBy(7000);
        expect(streams()).toBe(1);
      }),
      { numRuns: 20 },
    );
  });

  it('drops a viewer who goes quiet or leaves, but not one who is kept waiting', () => {
    const { clock, edge, read, streams } = setUp();
    read('quiet', 0);
    read('leaving', 1000);
    edge.serve(segmentOf('starving', film, 2000), { ...DISCARD, write: () => undefined }, () => undefined);
    edge.leave('film', { sessionId: 'leaving' });
    expect(streams()).toBe(2);
    clock.advanceBy(13_000);
    expect(streams()).toBe(1);
    read('quiet', 4);
    expect(streams()).toBe(2);
  });

  it('keeps the place of a viewer who fetches in bursts for as long as the cache keeps its group', () => {
    const { clock, streams, fetchAt } = setUp();
    for (const from of [0, 16, 32]) {
      fetchAt(40, from, from + 16);
      clock.advanceBy(15_600);
    }
    expect(streams()).toBe(1);
  });

  it('sees a fast viewer through changes of rendition, and after a slow spell', () => {
    const { clock, read, streams, fetchAt } = setUp();
    fetchAt(0.5, 0, 300);
    for (let seconds = 300; seconds < 500; seconds += SEGMENT_SECONDS) {
      clock.advanceBy(2000);
      read('a', seconds, { track: { ...film, objectKey: `film/${Math.floor(seconds / 40)}` } });
    }
    expect(streams()).toBe(2);
  });

  it('charges a download its bit rate, however fast it goes', () => {
    const { clock, read, streams } = setUp();
    for (let seconds = 0; seconds < 1000; seconds += SEGMENT_SECONDS) {
      clock.advanceBy(100);
      read('a', seconds, { isGreedy: true });
    }
    expect(streams()).toBe(1);
  });

  it('takes short skips for no speed', () => {
    const { clock, read, streams } = setUp();
    for (let seconds = 0; seconds < 600; seconds += 3 * SEGMENT_SECONDS) {
      clock.advanceBy(1000 * SEGMENT_SECONDS);
      read('a', seconds);
    }
    expect(streams()).toBe(1);
  });

  it('counts one who picks out key frames at the bit rate, and gives it no group', async () => {
    const { clock, edge, read, streams, fetchAt } = setUp();
    fetchAt(4, 0, 120);
    for (let seconds = 120; seconds < 600; seconds += SEGMENT_SECONDS) {
      read('a', seconds, { viewer: undefined, sampler: { sessionId: 'a' } });
      clock.advanceBy(250);
    }
    expect([streams(), edge.viewers]).toEqual([1, 1]);
    expect((await edge.pictures())[0].tracks.flatMap(({ viewers }) => viewers)).toEqual([]);
  });
});
