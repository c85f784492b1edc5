import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { MemoryStore } from '@spancast/store/testing';
import { expect, it } from 'vitest';
import { titleIdOf } from './identity.ts';
import { takeSidecar } from './sidecars.ts';

const fixture = fileURLToPath(new URL('fixtures/sidecar-v1.json', import.meta.url));

it('gives a file the id that libraries know it by, however its accents are written', async () => {
  for (const path of ['films/\u00e9.mp4', 'films/e\u0301.mp4']) {
    expect(await titleIdOf(fixture, path, 10)).toBe('f2814c39677f9f35');
  }
});

it('knows from a record of format 1 that a subtitle file has been taken', async () => {
  const store = new MemoryStore();
  await store.putRecord('titles/abcdefgh/sidecar.14c628350f96', readFileSync(fixture, 'utf8'));
  const catalogue = { demand: () => Promise.reject(new Error('taken again')) };
  const take = (size) =>
    takeSidecar({ store, catalogue }, 'abcdefgh', { path: 'film.de.srt', stats: { size, mtimeMs: 1.7e12 } });
  await expect(take(41)).resolves.toBeUndefined();
  await expect(take(42)).rejects.toThrow('taken again');
});
