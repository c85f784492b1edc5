import { expect, it } from 'vitest';
import { acceptsGzip } from './send-manifest.ts';

it.each([
  [undefined, false],
  ['identity', false],
  ['br, gzipped', false],
  ['gzip, deflate, br', true],
  ['GZIP ; q=0.5', true],
  ['gzip;q=0', false],
  ['*, gzip; q=0.000', false],
  ['*;q=0, x-gzip', true],
  ['*', true],
])('reads Accept-Encoding: %s', (header, isAccepted) => {
  expect(acceptsGzip(header)).toBe(isAccepted);
});
