import { setFlagsFromString } from 'node:v8';
import { VirtualClock } from '@spancast/clock';
import { expect, it, vi } from 'vitest';
import { easeHeapFor } from './heap.ts';

// V8 has no way to read a flag back.
vi.mock('node:v8', () => ({ setFlagsFromString: vi.fn() }));

it('leaves the collector to its defaults only while there are many RTSP sessions', () => {
  const [gateway, clock] = [{ sessionCount: 0 }, new VirtualClock()];
  const stop = easeHeapFor(gateway, clock);
  const flagsSetAt = (sessionCount) => {
    gateway.sessionCount = sessionCount;
    clock.advanceBy(1000);
    return vi.mocked(setFlagsFromString).mock.calls.splice(0).flat();
  };
  expect(flagsSetAt(49)).toEqual([]);
  expect(flagsSetAt(50)).toEqual(['--allocation-site-pretenuring', '--heap-growing-percent=0']);
  expect(flagsSetAt(49)).toEqual(['--no-allocation-site-pretenuring', '--heap-growing-percent=50']);
  stop();
  expect(flagsSetAt(50)).toEqual([]);
});
