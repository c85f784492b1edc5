import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decodeListing, encodeListing } from './listing.ts';

const listed = fc.oneof(
  fc.record({ key: fc.constant('a/b'), value: fc.string({ unit: 'binary' }) }),
  fc.record({ key: fc.constant('c'), sizeBytes: fc.nat(), modifiedWallMs: fc.nat() }),
  fc.constant({ end: true }),
);

async function all(items) {
  const found = [];
  for await (const item of items) found.push(item);
  return found;
}

it('reads a listing back wherever its chunks are cut', () =>
  fc.assert(
    fc.asyncProperty(fc.array(listed), fc.integer({ min: 1, max: 50 }), async (listing, step) => {
      const bytes = Buffer.concat(await all(encodeListing(listing)));
      const chunks = Array.from({ length: bytes.length / step + 1 }, (_, n) =>
        bytes.subarray(n * step, (n + 1) * step),
      );
      expect(await all(decodeListing(chunks))).toEqual(listing);
    }),
  ));
