import { MAX_RUNGS, Visibility } from '@spancast/api';
import { Keep } from '@spancast/contracts';
import type { Ladder } from '@spancast/ffmpeg';
import { HARDWARE, type Preset, PRESETS } from '@spancast/ffmpeg/encoders';
import type { IngestParts } from '@spancast/ingest';
import type { Option } from 'commander';
import { flag, integerBetween, oneOf } from './flag.ts';
import { whisperFlag } from './whisper.ts';

const MAX_JOBS = 64;
const ENCODERS = ['x264', 'auto', ...HARDWARE] as const;

export interface IngestFlags {
  readonly ladder: Ladder;
  readonly keep: Keep;
  readonly importJobs: number;
  readonly preset: Preset;
  readonly encoder: { readonly name: (typeof ENCODERS)[number]; readonly device?: string };
  readonly demo: 'auto' | 'off';
  readonly visibility?: Visibility;
  readonly overwritten: 'add' | 'replace';
  readonly whisper?: string;
}

export function ingestFlags(): Option[] {
  return [
    flag('--ladder <renditions>', 'auto, source (one rendition), or heights such as 1080,720,360', parseLadder, 'auto'),
    flag('--import-jobs <count>', 'how many titles to import at once', integerBetween(1, MAX_JOBS), '2'),
    flag(
      '--preset <speed>',
      "x264's, from superfast to veryslow: a slower one needs fewer bytes",
      oneOf(PRESETS),
      'veryfast',
    ),
    flag(
      '--encoder <name>',
      'x264, auto, nvenc, qsv, vaapi, vaapi:DEVICE or videotoolbox; hardware that fails gives way to x264',
      parseEncoder,
      'x264',
    ),
    flag(
      '--keep <how>',
      "a source's HEVC, AV1, VP9, Dolby or surround AAC: beside H.264 and stereo, only (in their place), or none",
      oneOf(Keep.options),
      'beside',
    ),
    flag(
      '--demo <when>',
      'auto makes demo titles in a new library with no folder; or off',
      oneOf(['auto', 'off']),
      'auto',
    ),
    flag(
      '--visibility <who>',
      'public, unlisted or private, for all that sets none of its own; public at first, and kept once set',
      oneOf(Visibility.options),
    ),
    flag(
      '--overwritten <then>',
      'for a watched file that becomes another video: add a title, or replace the video in its title',
      oneOf(['add', 'replace']),
      'add',
    ),
    whisperFlag(),
  ];
}

export function encodingOptions(
  flags: Pick<IngestFlags, 'importJobs' | 'preset' | 'encoder'>,
): Pick<IngestParts, 'jobsAtOnce' | 'encoding'> {
  return { jobsAtOnce: flags.importJobs, encoding: { ...flags.encoder, preset: flags.preset } };
}

function parseEncoder(text: string): IngestFlags['encoder'] {
  const device = /^vaapi:(\/.+)$/.exec(text.trim())?.[1];
  return device ? { name: 'vaapi', device } : { name: oneOf(ENCODERS)(text) };
}

export function parseLadder(text: string): Ladder {
  const name = text.trim();
  if (name === 'auto' || name === 'source') return name;
  const heights = name.split(',').map((item) => Number(/^(\d+)p?$/.exec(item.trim())?.[1]));
  if (heights.length > MAX_RUNGS || !heights.every((height) => height >= 16 && height <= 4320)) {
    throw new RangeError(`It must be auto, source, or up to ${MAX_RUNGS} heights from 16 to 4320, such as 720,360.`);
  }
  return heights;
}
