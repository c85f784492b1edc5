import fc from 'fast-check';
import { expect, it } from 'vitest';
import { isFresh, requestedRange, wantsOtherBytes } from './conditions.ts';

const ETAG = '"abc"';

it.each([
  ['bytes=0-0', { fromBytes: 0, toBytes: 1 }],
  ['bytes=100-', { fromBytes: 100, toBytes: 1000 }],
  ['bytes=-100', { fromBytes: 900, toBytes: 1000 }],
  ['bytes=-5000', { fromBytes: 0, toBytes: 1000 }],
  ['bytes=990-5000', { fromBytes: 990, toBytes: 1000 }],
  ['bytes=1000-', 'unsatisfiable'],
  ['bytes=-0', 'unsatisfiable'],
  ['bytes=5-2', undefined],
  ['bytes=0-1,5-6', undefined],
  ['bytes=-', undefined],
  ['frames=0-1', undefined],
])('reads %s of 1000 bytes', (range, expected) => expect(requestedRange({ range }, ETAG, 1000)).toEqual(expected));

it('ignores a range meant for other bytes', () => {
  expect(requestedRange({ range: 'bytes=0-0', 'if-range': '"old"' }, ETAG, 10)).toBeUndefined();
  expect(requestedRange({ range: 'bytes=0-0', 'if-range': ETAG }, ETAG, 10)).toEqual({ fromBytes: 0, toBytes: 1 });
});

it('never gives an empty range, or one outside the entity', () => {
  const header = fc.oneof(fc.string(), fc.stringMatching(/^bytes=[0-9]{0,3}-[0-9]{0,30}$/));
  fc.assert(
    fc.property(header, fc.nat(2000), (range, sizeBytes) => {
      const found = requestedRange({ range }, ETAG, sizeBytes);
      return (
        typeof found !== 'object' ||
        (0 <= found.fromBytes && found.fromBytes < found.toBytes && found.toBytes <= sizeBytes)
      );
    }),
    { numRuns: 1000 },
  );
});

it('compares entity tags weakly', () => {
  const fresh = (held) => isFresh({ 'if-none-match': held }, ETAG);
  expect(['"abc"', 'W/"abc"', '"x", "abc"', '*', '"abcd"', undefined].map(fresh)).toEqual([
    true,
    true,
    true,
    true,
    false,
    false,
  ]);
});

it('compares If-Match strongly', () => {
  const refused = (wanted) => wantsOtherBytes({ 'if-match': wanted }, ETAG);
  expect([undefined, '*', '"abc"', '"x", "abc"', 'W/"abc"', '"x"'].filter(refused)).toEqual(['W/"abc"', '"x"']);
});
