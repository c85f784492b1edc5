import type { Option } from 'commander';
import { resolvePath } from './data.ts';
import { flag } from './flag.ts';

export interface ControlFlags {
  readonly recordTrace?: string;
}

export function controlFlags(): Option[] {
  return [
    flag('--record-trace <file>', 'add what is watched to a trace for `simulate`, with no personal data', resolvePath),
  ];
}
