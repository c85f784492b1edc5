import type { Ladder } from '@spancast/ffmpeg';
import type { Option } from 'commander';
import { flag, oneOf } from './flag.ts';

const MAX_RUNGS = 8;

export interface IngestFlags {
  readonly ladder: Ladder;
  readonly demo: 'auto' | 'off';
}

export function ingestFlags(): Option[] {
  return [
    flag('--ladder <renditions>', 'auto, source (one rendition), or heights such as 1080,720,360', parseLadder, 'auto'),
    flag(
      '--demo <when>',
      'auto makes demo titles in a new library with no folder; or off',
      oneOf(['auto', 'off']),
      'auto',
    ),
  ];
}

function parseLadder(text: string): Ladder {
  const name = text.trim();
  if (name === 'auto' || name === 'source') return name;
  const heights = name.split(',').map((item) => Number(/^(\d+)p?$/.exec(item.trim())?.[1]));
  if (heights.length > MAX_RUNGS || !heights.every((height) => height >= 16 && height <= 4320)) {
    throw new RangeError(`It must be auto, source, or up to ${MAX_RUNGS} heights from 16 to 4320, such as 720,360.`);
  }
  return heights;
}
