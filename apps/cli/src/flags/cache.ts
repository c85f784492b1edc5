import { totalmem } from 'node:os';
import { POLICY_NAMES, type PolicyName } from '@spancast/cache/names';
import { formatSize, GiB, KiB, MiB, parseSize, TiB } from '@spancast/units';
import type { Option } from 'commander';
import { flag, numberBetween, oneOf } from './flag.ts';

/** Direct I/O moves whole pages. */
const PAGE_BYTES = 4 * KiB;

export interface CacheFlags {
  readonly cache: number;
  readonly block: number;
  readonly policy: PolicyName;
  readonly readAhead: number;
  readonly period: number;
}

export function cacheFlags(): Option[] {
  return [
    flag('--cache <size>', 'memory for cached video', sizeBetween(256 * KiB, TiB), defaultCacheSize()),
    blockFlag(),
    flag('--policy <name>', `what to keep: ${POLICY_NAMES.join(', ')}`, oneOf(POLICY_NAMES), 'sgc-ahic'),
    readAheadFlag(),
    periodFlag(),
  ];
}

function blockFlag(): Option {
  const parse = (text: string): number => {
    const bytes = sizeBetween(32 * KiB, 16 * MiB)(text);
    if (bytes % PAGE_BYTES !== 0) throw new RangeError('It must be a multiple of 4KiB, such as 128KiB.');
    return bytes;
  };
  return flag('--block <size>', 'the unit of caching and of reading', parse, '128KiB');
}

export function readAheadFlag(): Option {
  const description = "how much of a viewer's next request may be read before it comes; 0 reads nothing unasked";
  return flag('--read-ahead <seconds>', description, numberBetween(0, 60), '6');
}

export function periodFlag(fallback = '10'): Option {
  return flag('--period <seconds>', 'time between cache plans', numberBetween(0.5, 3600), fallback);
}

export function sizeBetween(minBytes: number, maxBytes: number): (text: string) => number {
  return (text) => {
    const bytes = parseSize(text);
    if (bytes >= minBytes && bytes <= maxBytes) return bytes;
    throw new RangeError(`It must be from ${formatSize(minBytes)} to ${formatSize(maxBytes)}.`);
  };
}

/** An eighth of the memory that the process may use, up to 1 GiB: a first run should not crowd out anything else. */
function defaultCacheSize(): string {
  const memoryBytes = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return `${Math.max(16, Math.floor(Math.min(GiB, memoryBytes / 8) / MiB))}MiB`;
}
