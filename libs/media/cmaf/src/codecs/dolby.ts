import { Bits, field, fromBits } from '../bits.ts';
import { malformed } from '../boxes.ts';
import type { AudioFormat } from '../track-format.ts';
import { damagedFrame, NeedsEncoding, type SoundReader } from '../timeline.ts';
import { BLOCKS_PER_SAMPLE, fullChannelsOf, SYNC_WORD, type SyncFrame, syncFramesIn } from './dolby-frames.ts';
import { silentFrameLike } from './dolby-silence.ts';

// AC-3 and E-AC-3 in MP4, by ETSI TS 102 366 annex F.

const SAMPLE_TICKS = 256 * BLOCKS_PER_SAMPLE;
/** For each bit of `chan_loc`, from the lowest: its place in `chanmap`, from the highest, and how many channels it is. */
const LOCATIONS = [
  { place: 5, channels: 2 },
  { place: 6, channels: 2 },
  { place: 7, channels: 1 },
  { place: 8, channels: 1 },
  { place: 9, channels: 2 },
  { place: 10, channels: 2 },
  { place: 11, channels: 2 },
  { place: 12, channels: 1 },
  { place: 14, channels: 1 },
];

/** By `acmod`: its channels in a `chanmap`, whose lowest bit is the low-frequency one. */
const CHANMAPS = [0xa000, 0x4000, 0xa000, 0xe000, 0xa100, 0xe100, 0xb800, 0xf800];

export function describeAc3(config: Buffer): AudioFormat {
  const layout = config.readUInt8(1);
  return { kind: 'audio', coding: 'ac3', codec: 'ac-3', config, ...channelsOf((layout >> 3) & 7, (layout >> 2) & 1) };
}

export function describeEac3(config: Buffer): AudioFormat {
  const bits = new Bits(config.subarray(2));
  const substreams = Array.from({ length: (config.readUInt8(1) & 7) + 1 }, () => {
    bits.skip(12);
    const [acmod, lfeon] = [bits.fixed(3), bits.fixed(1)];
    bits.skip(3);
    // With no dependent substream, one reserved bit of zero stands in their place.
    const locations = bits.fixed(bits.fixed(4) > 0 ? 9 : 1);
    return channelsOf(acmod, lfeon, locations);
  });
  const jocComplexity = (bits.fixed(8) & 1 && bits.fixed(8)) || undefined;
  return { kind: 'audio', coding: 'eac3', codec: 'ec-3', config, channels: 0, ...substreams[0], jocComplexity };
}

function channelsOf(acmod: number, lfeon: number, locations = 0): { channels: number; chanmap: number } {
  const added = LOCATIONS.filter((_, bit) => (locations >> bit) & 1);
  return {
    channels: added.reduce((sum, { channels }) => sum + channels, fullChannelsOf(acmod) + lfeon),
    chanmap: added.reduce((map, { place }) => map | (0x8000 >> place), (CHANMAPS[acmod] ?? 0) | lfeon),
  };
}

/** The body of `dec3` (§F.6), for a stream of one program that begins with this sample. */
export function writeDec3(sample: Buffer, sampleRate: number): Buffer {
  const frames = syncFramesIn(sample) ?? [];
  const [main] = frames;
  if (!main) throw damagedFrame('audio');
  const dependents = frames.filter((frame) => frame.isDependent);
  const chanmap = dependents.reduce((all, frame) => all | (frame.chanmap ?? 0), 0);
  const locations = LOCATIONS.map(({ place }) => (chanmap >> (15 - place)) & 1).reverse();
  const jocComplexity = frames.find((frame) => frame.jocComplexity)?.jocComplexity;
  const kbits = Math.min(2 ** 13 - 1, Math.round((8 * sample.length * sampleRate) / SAMPLE_TICKS / 1000));
  const fields = [
    field(kbits, 13) + field(0, 3),
    field(main.fscod, 2) +
      field(main.bsid, 5) +
      '00' +
      field(main.bsmod, 3) +
      field(main.acmod, 3) +
      field(main.lfeon, 1),
    '000' + field(new Set(dependents.map((frame) => frame.substream)).size, 4),
    dependents.length > 0 ? locations.join('') : '0',
    jocComplexity ? field(1, 8) + field(jocComplexity, 8) : '',
  ];
  return fromBits(fields.join(''));
}

export class DolbyReader implements SoundReader {
  readonly frameTicks = SAMPLE_TICKS;
  readonly maxDriftTicks = 0.75 * SAMPLE_TICKS;
  /** An encoder's delay is a sixth of a frame, so the first frame is mostly programme. */
  readonly maxLeadTicks = SAMPLE_TICKS / 2;
  private first: { readonly layout: string; readonly silence: Buffer } | undefined;

  read(data: Buffer): boolean {
    // A recording may begin in the middle of a frame.
    if (this.first && data.length > 1 && data.readUInt16BE(0) !== SYNC_WORD) throw damagedFrame('audio');
    const frames = syncFramesIn(data);
    if (!frames) return false;
    const programs = frames.filter((frame) => !frame.isDependent);
    if (programs.some((frame) => frame.substream > 0)) throw new NeedsEncoding('audio', 'it holds several programs');
    const blocks = programs.reduce((sum, frame) => sum + frame.blocks, 0);
    if (blocks !== BLOCKS_PER_SAMPLE) throw new NeedsEncoding('audio', 'its frames are of uneven length');
    const layout = frames.map(layoutOf).join();
    this.first ??= { layout, silence: Buffer.concat(frames.map(silentFrameLike)) };
    if (layout !== this.first.layout) throw new NeedsEncoding('audio', 'its layout changes');
    return true;
  }

  silence(): Buffer {
    if (!this.first) throw malformed('has no whole frame of sound');
    return this.first.silence;
  }
}

function layoutOf({ fscod, acmod, lfeon, chanmap }: SyncFrame): string {
  return [fscod, acmod, lfeon, chanmap].join(' ');
}
