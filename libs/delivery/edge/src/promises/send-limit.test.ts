import { expect, it } from 'vitest';
import { SendLimit } from './send-limit.ts';

/** What is usable after half a minute at these rates, in MB/s. */
function usableAfter(limits, { megabytes = 0, cores = 0, loop = 0 }) {
  const usageAt = (s) => ({
    nowSeconds: s,
    sentBytes: 1e6 * megabytes * s,
    cpuSeconds: cores * s,
    loopSeconds: loop * s,
  });
  const limit = new SendLimit(limits, usageAt(0));
  return Array.from({ length: 31 }, (_, second) => limit.usableBytesPerSecond(usageAt(second))).at(-1) / 1e6;
}

it.each([
  ['nine tenths of the network', { networkBytesPerSecond: 100e6 }, { cores: 5 }, 90],
  ['what would take nine tenths of the CPU', { cpuCores: 0.5 }, { megabytes: 100, cores: 0.25 }, 180],
  ['the less of the two', { cpuCores: 0.5, networkBytesPerSecond: 150e6 }, { megabytes: 100, cores: 0.25 }, 135],
  ['no more than fills the event loop', { cpuCores: 8 }, { megabytes: 400, cores: 1, loop: 0.8 }, 450],
  ['less than it sends when the CPU is full', { cpuCores: 1 }, { megabytes: 500, cores: 1 }, 450],
  ['a burst on an idle edge', { cpuCores: 1 }, { megabytes: 0.01, cores: 0.03 }, 117],
  ['nothing when other work fills the CPU', { cpuCores: 1 }, { megabytes: 1, cores: 1 }, 0],
])('allows %s', (_, limits, rates, megabytes) => {
  expect(usableAfter(limits, rates)).toBeCloseTo(megabytes, 0);
});
