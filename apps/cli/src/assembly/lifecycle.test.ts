import { silentLog } from '@spancast/contracts';
import { expect, it } from 'vitest';
import { Lifecycle } from './lifecycle.ts';

it('stops parts in reverse, once each, even past one that fails', async () => {
  const life = new Lifecycle({ log: silentLog }, new AbortController().signal);
  const stopped = [];
  life.defer(() => stopped.push('store'));
  life.defer(() => Promise.reject(new Error('stuck')));
  life.add({ stop: async () => stopped.push('server') });
  await life.stop();
  await life.stop();
  expect(stopped).toEqual(['server', 'store']);
});
