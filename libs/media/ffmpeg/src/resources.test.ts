import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir, totalmem } from 'node:os';
import { dirname, join } from 'node:path';
import { GiB, MiB } from '@spancast/units';
import { expect, it, onTestFinished } from 'vitest';
import { readResources } from './resources.ts';
import { threadsFor } from './threads.ts';

/** On a machine whose `/proc/self/cgroup` and `/sys/fs/cgroup` hold these. */
function resourcesWith(membership, groups) {
  const root = mkdtempSync(join(tmpdir(), 'spancast-root-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const files = Object.entries(groups).map(([name, text]) => [`sys/fs/cgroup/${name}`, text]);
  for (const [name, text] of [['proc/self/cgroup', membership], ...files]) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), `${text}\n`);
  }
  return readResources(root);
}

it.each([
  ['a container', '0::/', { 'cpu.max': '50000 100000', 'memory.max': 256 * MiB }],
  [
    'a group above its own',
    '0::/pods/one',
    { 'pods/cpu.max': '100000 100000', 'pods/memory.max': 256 * MiB, 'pods/one/memory.max': 'max' },
  ],
  [
    'a container on version 1',
    '4:memory:/docker/1f\n2:cpu,cpuacct:/docker/1f',
    {
      'cpu,cpuacct/cpu.cfs_quota_us': 100000,
      'cpu,cpuacct/cpu.cfs_period_us': 100000,
      'memory/memory.limit_in_bytes': 256 * MiB,
    },
  ],
])('reads the limits of %s', async (_, membership, groups) => {
  expect(await resourcesWith(membership, groups)).toEqual({ cpus: 1, memoryBytes: 256 * MiB });
});

it.each([
  ['', {}],
  ['0::/', { 'cpu.max': 'max 100000', 'memory.max': 'max' }],
  ['1:cpu:/', { 'cpu/cpu.cfs_quota_us': -1, 'cpu/cpu.cfs_period_us': 100000 }],
])('has the whole machine when no group sets a limit: %j', async (membership, groups) => {
  expect(await resourcesWith(membership, groups)).toEqual({ cpus: availableParallelism(), memoryBytes: totalmem() });
});

it('gives a larger picture fewer threads in the same memory, and never more than there are cores', () => {
  const threads = (cpus, height) =>
    threadsFor({ resources: { cpus, memoryBytes: 6 * GiB }, runsAtOnce: 3 }, { width: (height * 16) / 9, height });
  expect([1080, 2160, 4320].map((height) => threads(96, height))).toEqual([16, 4, 1]);
  expect(threads(2, 1080)).toBe(2);
});
