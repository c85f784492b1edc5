import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseRedisUrl } from './address.ts';

it.each([
  ['redis://cache', { endpoints: [{ host: 'cache', port: 6379 }], primaryName: undefined, tls: false, db: 0 }],
  ['rediss://video:a:b@c@[::1]:7000/2', { endpoints: [{ host: '::1', port: 7000 }], password: 'a:b@c', db: 2 }],
  ['rediss://video@cache/', { username: 'video', password: '', tls: true, db: 0 }],
  ['redis+sentinel://a,b:1/films', { endpoints: [{ port: 26_379 }, { host: 'b', port: 1 }], primaryName: 'films' }],
  ['rediss+sentinel://:%2F@a/7/3', { primaryName: '7', db: 3, tls: true, password: '/' }],
])('reads %s', (url, address) => {
  expect(parseRedisUrl(url)).toMatchObject(address);
});

it.each([
  'http://:hush@a',
  'redis://:hush@a,b',
  'redis://:hush@a/films',
  'redis://:hush/@a',
  'redis://:hush%@a',
  'redis://:hush@a:70000',
  'redis+sentinel://:hush@a,b',
  'redis+sentinel://:hush@a,,b/films',
  'redis+sentinel://a/films?password=hush',
  `redis+sentinel://:hush@${'a,'.repeat(16)}a/films`,
])('refuses %s, and does not repeat it', (url) => {
  expect(() => parseRedisUrl(url)).toThrow(/^--redis (?!.*hush)/);
});

it('gives back any user, password and Sentinels', () => {
  const text = fc.string({ unit: 'grapheme' });
  const endpoint = fc.record({ host: fc.domain(), port: fc.integer({ min: 1, max: 65_535 }) });
  fc.assert(
    fc.property(text, text, fc.array(endpoint, { minLength: 1, maxLength: 16 }), (username, password, endpoints) => {
      const hosts = endpoints.map(({ host, port }) => `${host}:${port}`).join();
      const url = `redis+sentinel://${encodeURIComponent(username)}:${encodeURIComponent(password)}@${hosts}/films`;
      expect(parseRedisUrl(url)).toMatchObject({ username, password, endpoints });
    }),
  );
});
