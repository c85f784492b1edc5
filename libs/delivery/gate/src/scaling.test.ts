import { expect, it } from 'vitest';
import { Router } from './routing.ts';

const TITLES = 300;
/** The titles of a run of viewers, about as Zipf's law has it. */
const arrivals = (count) =>
  Array.from({ length: count }, (_, at) => `title-${Math.floor(TITLES ** ((at * Math.SQRT2) % 1))}`);

/** Seats more viewers. Each knows the viewer ahead in its title, with whom it can form a bridge on one edge. */
function seat(ids, seated, titles) {
  const edges = ids.map((id) => ({ id, viewers: seated.filter(({ edgeId }) => edgeId === id).length }));
  const router = new Router(edges);
  const [viewers, latest] = [[], new Map()];
  const note = (viewer) => {
    const edge = edges.find(({ id }) => id === viewer.edgeId);
    router.noteArrival(viewer.titleId, edge, viewers.push(viewer));
    latest.set(viewer.titleId, viewer);
  };
  seated.forEach(note);
  for (const titleId of titles) {
    const edge = router.route(titleId, viewers.length, () => true);
    edge.viewers++;
    note({ titleId, edgeId: edge.id, ahead: latest.get(titleId) });
  }
  return viewers;
}

const FOUR = ['edge-0', 'edge-1', 'edge-2', 'edge-3'];
const shareOf = (viewers, has) => viewers.filter(has).length / viewers.length;

it('lets over 95% of newcomers follow the viewer ahead after a fifth edge is added, which gets over 5% of them', () => {
  const newcomers = seat([...FOUR, 'edge-4'], seat(FOUR, [], arrivals(4000)), arrivals(2000)).slice(4000);
  expect(shareOf(newcomers, ({ edgeId, ahead }) => edgeId === ahead?.edgeId)).toBeGreaterThan(0.95);
  expect(shareOf(newcomers, ({ edgeId }) => edgeId === 'edge-4')).toBeGreaterThan(0.05);
});

it.each(FOUR)('has over three fifths of all bridges elsewhere than on %s, where they outlast it', (gone) => {
  const bridged = seat(FOUR, [], arrivals(4000)).filter(({ edgeId, ahead }) => edgeId === ahead?.edgeId);
  expect(shareOf(bridged, ({ edgeId }) => edgeId !== gone)).toBeGreaterThan(0.6);
});
