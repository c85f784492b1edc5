import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseCores } from './edge-limits.ts';

it('reads cores as Kubernetes writes them', () => {
  fc.assert(
    fc.property(fc.integer({ min: 10, max: 1_024_000 }), (milli) => {
      expect([parseCores(`${milli}m`), parseCores(`${milli / 1000}`)]).toEqual([milli / 1000, milli / 1000]);
    }),
  );
});

it.each(['', '0', '9m', '-1', '1025', '1e3', 'two', '50%'])('refuses "%s"', (text) => {
  expect(() => parseCores(text)).toThrow('from 0.01 to 1024 cores');
});
