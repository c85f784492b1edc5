import { afterAll } from 'vitest';
import { removeScratch } from './scratch.ts';
import { stopAll } from './spancast.ts';

afterAll(async () => {
  await stopAll();
  removeScratch();
});
