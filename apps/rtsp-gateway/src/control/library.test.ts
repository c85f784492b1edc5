import { expect, it, vi } from 'vitest';
import { RtspLibrary } from './library.ts';

it('has a viewer priced for the place at which it will start', async () => {
  const open = vi.fn();
  const [pass, track] = [{ title: {} }, { kind: 'video' }];
  await new RtspLibrary({ playback: { open } }).admit({ pass, tracks: new Map([[track, {}]]) }, 90.5);
  expect(open).toHaveBeenCalledWith(pass, [track], { positionSeconds: 90.5 });
});
