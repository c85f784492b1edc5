import { parseRate } from '@spancast/units';
import type { Option } from 'commander';
import { flag } from './flag.ts';

export interface EdgeLimitFlags {
  readonly edgeCpu?: number;
  readonly edgeNetwork?: number;
}

export function edgeLimitFlags(): Option[] {
  return [
    flag('--edge-cpu <cores>', 'admit no viewer here past this much CPU, such as 1.5 or 500m', parseCores),
    flag('--edge-network <rate>', 'admit no viewer here past this much sent, such as 1GB/s', parseRate),
  ];
}

/** As Kubernetes writes them. */
export function parseCores(text: string): number {
  const [, number, milli] = /^(\d*\.\d+|\d+)(m?)$/.exec(text.trim()) ?? [];
  const cores = Number(number) / (milli ? 1000 : 1);
  if (!(cores >= 0.01 && cores <= 1024))
    throw new RangeError('It must be from 0.01 to 1024 cores, such as 1.5 or 500m.');
  return cores;
}
