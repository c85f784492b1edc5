import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ReedSolomon, Sums } from './index.ts';
import { plainKernel, simdKernel } from './kernel.ts';
import { INBOX, Workspace } from './workspace.ts';

const range = (length, from = 0) => Array.from({ length }, (_, at) => from + at);
const blank = (positions, length) => new Map(positions.map((position) => [position, Buffer.alloc(length, 0xee)]));
const lengths = fc.oneof(fc.nat(100), fc.integer({ min: INBOX.sizeBytes - 70, max: 2 * INBOX.sizeBytes + 70 }));

/** Not at an aligned address. */
function noise(length, seed) {
  let state = seed | 1;
  return Buffer.alloc(length + 3)
    .map(() => (state = Math.imul(state, 0x2c9277b5) + 1) >>> 24)
    .subarray(3);
}

/** Shift and add, with no table. */
function times(a, b) {
  let product = 0;
  for (; b > 0; b >>= 1, a = (a << 1) ^ (a & 0x80 ? 0x11d : 0)) if (b & 1) product ^= a;
  return product;
}

function encoded(k, m, length, seed) {
  const data = new Map(range(k).map((position) => [position, noise(length, seed + 2 * position)]));
  const parity = blank(range(m, k), length);
  ReedSolomon.of(k, m).derive(data, parity);
  return [...data.values(), ...parity.values()];
}

function recovers(k, units, known, lost) {
  const wanted = blank(lost, units[0].length);
  ReedSolomon.of(k, units.length - k).derive(new Map(known.map((position) => [position, units[position]])), wanted);
  return lost.every((position) => wanted.get(position).equals(units[position]));
}

describe.each([simdKernel, plainKernel])('sums in the %o', (newKernel) => {
  const workspace = new Workspace(newKernel());

  it('multiply every byte by every weight', () => {
    const sums = new Sums(256, 256, workspace);
    sums.add(Buffer.from(range(256)), range(256));
    for (const weight of range(256)) {
      const sum = Buffer.alloc(256);
      sums.copy(weight, sum);
      expect(sum.equals(Buffer.from(range(256).map((byte) => times(byte, weight))))).toBe(true);
    }
  });

  it('cut and pad sources of any length, and leave each other alone', () => {
    const weight = fc.oneof(fc.nat(1), fc.nat(255));
    const sources = fc.array(fc.tuple(lengths, fc.nat(), fc.tuple(weight, weight, weight)), { maxLength: 3 });
    const property = fc.property(fc.array(lengths, { maxLength: 3 }), sources, (sizes, terms) => {
      const all = sizes.map((size, at) => new Sums(at + 1, size, workspace));
      const added = terms.map(([length, seed, weights]) => [noise(length, seed), weights]);
      for (const [source, weights] of added) for (const sums of all) sums.add(source, weights);
      all.forEach((sums, at) => {
        for (const index of range(at + 1)) {
          const sum = Buffer.alloc(sizes[at]);
          const byteAt = (_, byte) =>
            added.reduce((total, [source, w]) => total ^ times(source[byte] ?? 0, w[index]), 0);
          sums.copy(index, sum);
          expect(sum.equals(sum.map(byteAt))).toBe(true);
        }
        sums.free();
      });
    });
    fc.assert(property, { numRuns: 40 });
  });
});

describe('a code', () => {
  it('recovers any M units from the rest, in any order and of any length', () => {
    const groups = fc.tuple(fc.integer({ min: 1, max: 32 }), fc.integer({ min: 1, max: 4 })).chain(([k, m]) => {
      const order = fc.shuffledSubarray(range(k + m), { minLength: k + m });
      return fc.tuple(fc.constant(k), order, lengths, fc.nat());
    });
    const property = fc.property(groups, ([k, order, length, seed]) =>
      recovers(k, encoded(k, order.length - k, length, seed), order.slice(0, k), order.slice(k)),
    );
    fc.assert(property);
  });

  it.each([
    [4, 2, 15],
    [8, 2, 45],
    [8, 4, 495],
  ])('of %i+%i recovers from each of its %i worst losses', (k, m, count) => {
    const [units, all] = [encoded(k, m, 33, 1), range(k + m)];
    const losses = range(2 ** (k + m))
      .map((bits) => all.filter((position) => (bits >> position) & 1))
      .filter((lost) => lost.length === m);
    const rest = (lost) => all.filter((position) => !lost.includes(position));
    expect(losses.filter((lost) => recovers(k, units, rest(lost), lost))).toHaveLength(count);
  });

  it.each([
    [1, 1],
    [3, 1],
    [63, 1],
    [8, 4],
  ])('of %i+%i has the XOR of the data as its first parity', (k, m) => {
    const units = encoded(k, m, 77, 5);
    expect(units[k]).toEqual(units[0].map((_, at) => range(k).reduce((sum, unit) => sum ^ units[unit][at], 0)));
  });

  it('refuses shapes and positions that make no sense', () => {
    expect(() => ReedSolomon.of(0, 2)).toThrow(/not 0\+2/);
    expect(() => ReedSolomon.of(255, 2)).toThrow(/up to 256/);
    expect(() => ReedSolomon.of(3, 2).weights([0, 1], [2])).toThrow(/takes 3 different/);
    expect(() => ReedSolomon.of(3, 2).weights([0, 1, 1], [2])).toThrow(/takes 3 different/);
    expect(() => ReedSolomon.of(3, 2).weights([0, 1, 2], [5])).toThrow(/no position 5/);
  });
});

it('keeps sums that began before a burst, and then gives up the memory of the burst', () => {
  const [before, early] = [Workspace.shared, new Sums(1, 3)];
  new Sums(1, 2 ** 26).free();
  early.add(Buffer.from('abc'), [1]);
  const sum = Buffer.alloc(3);
  early.copy(0, sum);
  expect(sum.toString()).toBe('abc');
  expect(Workspace.shared === before).toBe(false);
  early.free();
  expect(() => early.copy(0, sum)).toThrow(/freed/);
});
