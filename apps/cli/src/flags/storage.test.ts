import { expect, it } from 'vitest';
import { parseStorage } from './storage.ts';

it.each([
  ['s3://films', { kind: 's3', bucket: 'films', prefix: '' }],
  [' S3://films/My library//2026/\n', { kind: 's3', bucket: 'films', prefix: 'My library/2026/' }],
  ['http://a:1/, HTTP://B:2,', { kind: 'array', urls: ['http://a:1', 'http://b:2'] }],
  ['https://[::1]:9000', { kind: 'array', urls: ['https://[::1]:9000'] }],
])('reads --storage %j', (text, place) => {
  expect(parseStorage(text)).toEqual(place);
});

it.each([
  ['', 'from 1 to 1024 nodes'],
  ['/srv/films', 'for a folder, use --data'],
  ['node-1:9000', 'not "node-1:9000"'],
  ['http://a:1/path', 'http://host:port'],
  ['http://a:1,http://a:1/', 'lists http://a:1 twice'],
  ['s3://', 'one bucket'],
  ['s3://films/../other', 'one bucket'],
  ['s3://films/a,s3://films/b', 'one bucket'],
  ['s3://key:secret@films', /^--storage must hold no user name or password\.$/],
])('refuses --storage %j', (text, message) => {
  expect(() => parseStorage(text)).toThrow(message);
});
