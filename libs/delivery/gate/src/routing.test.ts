import fc from 'fast-check';
import { expect, it } from 'vitest';
import { rendezvousOrder } from './rendezvous.ts';
import { Router } from './routing.ts';

const fleet = (size: number) => Array.from({ length: size }, (_, n) => ({ id: `edge-${n}`, viewers: 0 }));

function seat(edges: ReturnType<typeof fleet>, titleIds: string[]) {
  const router = new Router(edges);
  return titleIds.map((titleId, arrival) => {
    const edge = router.route(titleId, arrival, () => true);
    edge.viewers++;
    router.noteArrival(titleId, edge, arrival);
    return edge.id;
  });
}

it('moves only the titles that a new edge takes, which are about its share', () => {
  const titles = Array.from({ length: 2000 }, (_, n) => `title-${n}`);
  const homes = (size: number) => titles.map((title) => rendezvousOrder(title, fleet(size).reverse())[0].id);
  const before = homes(3);
  const moved = homes(4).filter((home, title) => home !== before[title]);
  expect(new Set(moved)).toEqual(new Set(['edge-3']));
  expect(moved.length / titles.length).toBeCloseTo(1 / 4, 1);
});

it("keeps a small audience on the title's first edge, where a gateway sends it when the gate is away", () => {
  const edges = fleet(3);
  expect(new Set(seat(edges, Array(30).fill('film')))).toEqual(new Set([rendezvousOrder('film', edges)[0].id]));
});

it('spills a title that is too hot to the next edge, in long runs', () => {
  const edges = fleet(3);
  const seats = seat(edges, Array(900).fill('premiere'));
  expect(seats.find((id) => id !== seats[0])).toBe(rendezvousOrder('premiere', edges)[1].id);
  expect(seats.filter((id, viewer) => id !== seats[viewer - 1]).length).toBeLessThan(15);
});

it('finds an edge for everyone, and loads none over its bound', () => {
  const titleIds = fc.array(fc.oneof(fc.constant('hot'), fc.nat(20).map(String)), { minLength: 200, maxLength: 400 });
  fc.assert(
    fc.property(fc.integer({ min: 2, max: 5 }), titleIds, (size, ids) => {
      const edges = fleet(size);
      seat(edges, ids);
      for (const { viewers } of edges) expect(viewers).toBeLessThanOrEqual(Math.ceil((1.5 * ids.length) / size));
    }),
    { numRuns: 20 },
  );
});
