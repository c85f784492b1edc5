import { expect, test } from 'vitest';
import { bridgesOf } from './bridges.ts';

test('a bridge runs from a bridged viewer to the next one ahead, in whatever order they come', () => {
  const viewer = (positionSeconds, bridged) => ({ positionSeconds, bridged });
  expect(bridgesOf([viewer(90, true), viewer(10, true), viewer(40, false), viewer(25, true)])).toEqual([
    [10, 25],
    [25, 40],
  ]);
});
