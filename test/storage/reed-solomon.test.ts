import { ReedSolomon } from '@spancast/reed-solomon';
import { sampleBytes } from '@spancast/store/testing';
import { klauspostFill, lacks } from '@spancast/test-tools';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';

const range = (length) => Array.from({ length }, (_, at) => at);
const hex = (units) => units.map((unit) => unit.toString('hex'));

function ourFill(dataUnits, units, lengthBytes) {
  const known = new Map([...units.entries()].filter(([, unit]) => unit));
  const filled = units.map((unit) => unit ?? Buffer.alloc(lengthBytes));
  const wanted = new Map([...filled.entries()].filter(([position]) => !known.has(position)));
  ReedSolomon.of(dataUnits, units.length - dataUnits).derive(known, wanted);
  return filled;
}

function withoutParity(dataUnits, parityUnits, lengthBytes) {
  return range(dataUnits + parityUnits).map((at) => (at < dataUnits ? sampleBytes(lengthBytes, `${at}`) : undefined));
}

describe.skipIf(lacks('klauspost-rs'))('beside klauspost/reedsolomon', () => {
  it.each([1, 2, 3, 4])('the parity of K+%i is the same, for every K', (parityUnits) => {
    for (let dataUnits = 1; dataUnits <= 32; dataUnits++) {
      const units = withoutParity(dataUnits, parityUnits, 301);
      expect(hex(ourFill(dataUnits, units, 301))).toEqual(hex(klauspostFill({ dataUnits, units }).units));
    }
  });

  it('each recovers any M units of a group that the other encoded', () => {
    const losses = fc.tuple(fc.integer({ min: 1, max: 32 }), fc.integer({ min: 1, max: 4 })).chain(([k, m]) => {
      const lost = fc.subarray(range(k + m), { minLength: m, maxLength: m });
      return fc.tuple(fc.constant(k), lost, fc.integer({ min: 1, max: 20_000 }));
    });
    const property = fc.property(losses, ([dataUnits, lost, lengthBytes]) => {
      const units = withoutParity(dataUnits, lost.length, lengthBytes);
      const [ours, theirs] = [ourFill(dataUnits, units, lengthBytes), klauspostFill({ dataUnits, units }).units];
      const erased = (group) => group.map((unit, position) => (lost.includes(position) ? undefined : unit));
      expect(hex(ourFill(dataUnits, erased(theirs), lengthBytes))).toEqual(hex(theirs));
      expect(hex(klauspostFill({ dataUnits, units: erased(ours) }).units)).toEqual(hex(ours));
    });
    fc.assert(property, { numRuns: 40 });
  });
});
