import { expect, it } from 'vitest';
import { EXPERIMENTS } from './experiments.ts';

// The simulations of the results page, smaller.
const seed = 1;

it('loads disks evenly, gives a new node its share, and rebuilds sooner with more nodes', async () => {
  const { stored, reads, rebuild, growth } = await EXPERIMENTS.life({ nodes: 48, seed });
  expect(stored).toBeLessThan(0.1);
  expect(reads.alike).toBeLessThan(0.1);
  expect(growth.received).toBeGreaterThan(0.9);
  expect(growth.moved).toBeLessThan(1.15);
  expect(rebuild.writtenBytes).toBe(rebuild.lostBytes);
  expect(rebuild.seconds).toBeLessThan(0.5 * (await EXPERIMENTS.rebuild({ nodes: 16, seed })).seconds);
});

it('fills disks of different sizes, and racks, evenly', async () => {
  expect(await EXPERIMENTS.mixedDisks({ nodes: 36, seed })).toBeLessThan(0.1);
  expect(await EXPERIMENTS.racks({ nodes: 32, seed })).toBeLessThan(0.1);
});

it('probes no more in a wider array', async () => {
  const narrow = await EXPERIMENTS.probes({ nodes: 16, readers: 2, seed });
  const wide = await EXPERIMENTS.probes({ nodes: 64, readers: 2, seed });
  expect(wide.idle.calls).toBeCloseTo(10, 0);
  expect(wide.withOneDead.calls).toBeCloseTo(12, 0);
  expect(wide.idle.bytes).toBeLessThanOrEqual(narrow.idle.bytes);
});

it('serves and takes uploads on 300 nodes with two of them dead', async () => {
  const { reconstructedUnits } = await EXPERIMENTS.twoFaults({ nodes: 300, titles: 8, seed });
  expect(reconstructedUnits).toBeGreaterThan(0);
});
