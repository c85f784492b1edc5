import { VirtualClock } from '@spancast/clock';
import { NODE_POLICIES } from '@spancast/node-cache';
import { sampleBytes } from '@spancast/store/testing';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { FrameCache } from './frame-cache.ts';
import { UpperCaches } from './upper-caches.ts';

const FRAME_BYTES = 32_776;
const VERSIONS = ['a', 'b', 'c'].map((seed) => sampleBytes(5 * FRAME_BYTES + 100, seed));

it('gives the bytes that are on disk, within its size, under every policy', async () => {
  const step = fc.record({
    file: fc.nat(1),
    from: fc.nat(5),
    frames: fc.integer({ min: 1, max: 4 }),
    rewrite: fc.nat(5),
  });
  let hitBytes = 0;
  const property = fc.asyncProperty(
    fc.constantFrom(...NODE_POLICIES),
    fc.nat(8),
    fc.array(step),
    async (policy, frames, steps) => {
      const cache = new FrameCache(frames * FRAME_BYTES, policy);
      const versions = [0, 1];
      for (const { file, from, frames: count, rewrite } of steps) {
        if (rewrite === 0) {
          versions[file]++;
          cache.forget(`${file}`);
        }
        const onDisk = VERSIONS[versions[file] % 3];
        const expected = onDisk.subarray(from * FRAME_BYTES, (from + count) * FRAME_BYTES);
        const into = Buffer.alloc(expected.length);
        await cache.read(`${file}`, from * FRAME_BYTES, into, async (gap, at) => void onDisk.copy(gap, 0, at));
        expect(into.equals(expected) && cache.sizeBytes <= frames * FRAME_BYTES).toBe(true);
      }
      hitBytes += cache.totals.hitBytes;
    },
  );
  await fc.assert(property);
  expect(hitBytes).toBeGreaterThan(0);
});

it('counts each cache above it once, until its owner falls silent', () => {
  const clock = new VirtualClock();
  const caches = new UpperCaches(clock);
  for (const report of ['a 100', 'b 20', 'a 100', 'nonsense', 'c -5']) caches.hear(report);
  expect(caches.totalBytes).toBe(120);
  clock.advanceBy(61_000);
  caches.hear('b 30');
  expect(caches.totalBytes).toBe(30);
});
