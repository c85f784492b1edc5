import fc from 'fast-check';
import { expect, it } from 'vitest';
import { placeRecords } from './charter.ts';
import { keepersOf, partitionOf, PARTITIONS, partitionsUnder } from './partitions.ts';

const idOf = (number) => ((number * 2654435761) >>> 0).toString(16).padStart(8, '0').repeat(2);
const nodesIn = (domains) => domains.map((domain, at) => ({ id: idOf(at + 1), domain: `${domain}` }));

it('finds a record where it was stored', () => {
  const keys = [
    'records/titles/one/name',
    'objects/titles/one/video',
    'records/keys/a',
    'objects/viewings/open/b',
    'debts/c',
  ];
  expect(keys.map(partitionOf)).toMatchInlineSnapshot(`
    [
      33,
      17,
      41,
      61,
      27,
    ]
  `);
  const placement = placeRecords(nodesIn([0, 1, 2, 3, 4, 5, 6]), 2);
  expect(
    [0, 63].map((partition) =>
      keepersOf(placement, partition)
        .map((id) => id.slice(0, 2))
        .join(),
    ),
  ).toMatchInlineSnapshot(`
    [
      "17,3c,78,9e,da",
      "17,53,78,9e,b5",
    ]
  `);
});

it('looks for a prefix in every partition that one of its keys can be in', () => {
  const segment = fc.constantFrom('records', 'objects', 'titles', 'viewings', 'a', 'b');
  const property = fc.property(fc.array(segment, { minLength: 1, maxLength: 6 }), fc.nat(), (segments, cut) => {
    const prefix = segments.slice(0, cut % segments.length).map((each) => `${each}/`);
    expect(partitionsUnder(prefix.join(''))).toContain(partitionOf(segments.join('/')));
  });
  fc.assert(property, { numRuns: 2000 });
});

it('never gives two copies to one domain, and a new node takes copies only for itself', () => {
  const property = fc.property(
    fc.array(fc.nat(12), { minLength: 2, maxLength: 40 }),
    fc.integer({ min: 1, max: 4 }),
    (domains, parity) => {
      const nodes = nodesIn(domains);
      const [before, after] = [placeRecords(nodes.slice(1), parity), placeRecords(nodes, parity)];
      for (const partition of PARTITIONS) {
        const keepers = keepersOf(after, partition);
        expect(new Set(keepers.map((id) => nodes.find((node) => node.id === id).domain)).size).toBe(after.copies);
        expect([[], [nodes[0].id]]).toContainEqual(keepers.filter((id) => !keepersOf(before, partition).includes(id)));
      }
    },
  );
  fc.assert(property, { numRuns: 30 });
});
