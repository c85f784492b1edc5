import { boxesIn, boxHeader, findBox, words, writeBox } from '../boxes.ts';
import type { SegmentIndex } from '../segment-index.ts';
import type { SampleTable } from './table-format.ts';

export const MAX_U32 = 2 ** 32 - 1;
const ENABLED_AND_IN_MOVIE = 3;
const ONE = 0x10000;
const UNITY_MATRIX = [ONE, 0, 0, 0, ONE, 0, 0, 0, 0x40000000];
// What follows the duration: in `tkhd` the layer, volume, matrix and size, and in `mdhd` the language.
const TKHD_TAIL_BYTES = 60;
const MDHD_TAIL_BYTES = 4;

const FILE_TYPE = writeBox('ftyp', Buffer.from('isom'), words(0x200), Buffer.from('isomiso2mp41'));

export interface PlainTrack {
  readonly index: SegmentIndex;
  readonly table: SampleTable;
}

/** Bytes, or a track whose stored boxes go here. */
export type HeaderPart<Track extends PlainTrack = PlainTrack> = Buffer | Track;

export function sizeOfParts(parts: readonly HeaderPart[]): number {
  return parts.reduce((sum, part) => sum + ('table' in part ? part.table.boxesBytes : part.length), 0);
}

/** `ftyp` and `moov` (ISO/IEC 14496-12 §8.2 to §8.6), given each track's `stco` or `co64`. */
export function movieHeader<Track extends PlainTrack>(
  tracks: readonly Track[],
  chunkOffsetsOf: (track: Track) => Buffer,
): HeaderPart<Track>[] {
  // That of the sound, which comes last, so that its late start is a whole number of ticks.
  const timescale = tracks.at(-1)?.index.timescale ?? 1;
  const duration = Math.max(...tracks.map(({ index }) => Math.ceil((endTicksOf(index) * timescale) / index.timescale)));
  const rest = words(ONE, 0x1000000, 0, 0, ...UNITY_MATRIX, 0, 0, 0, 0, 0, 0, tracks.length + 1);
  const boxes = tracks.flatMap((track, number) => trackBox(track, number + 1, timescale, chunkOffsetsOf(track)));
  return [FILE_TYPE, ...container('moov', [timedBox('mvhd', 0, [timescale], duration, rest), ...boxes])];
}

/** What describes the picture or the sound is the init segment's own, so any codec, rotation and colour carry over. */
function trackBox<Track extends PlainTrack>(
  track: Track,
  id: number,
  movieTimescale: number,
  chunkOffsets: Buffer,
): HeaderPart<Track>[] {
  const { index, table } = track;
  const trak = findBox(Buffer.from(index.init), 'moov', 'trak');
  const [tkhd, mdia] = [findBox(trak, 'tkhd'), findBox(trak, 'mdia')];
  const [startTicks, endTicks] = [table.chunk(0).ticks, endTicksOf(index)];
  const [start = 0, end = 0] = [startTicks, endTicks].map((at) => Math.ceil((at * movieTimescale) / index.timescale));
  const language = findBox(mdia, 'mdhd').subarray(-MDHD_TAIL_BYTES);
  const information = [...boxesIn(findBox(mdia, 'minf'))].flatMap(({ type, bytes, body }) =>
    type === 'stbl' ? container<Track>(type, [writeBox('stsd', findBox(body, 'stsd')), track, chunkOffsets]) : bytes,
  );
  return container('trak', [
    timedBox('tkhd', ENABLED_AND_IN_MOVIE, [id, 0], end, tkhd.subarray(-TKHD_TAIL_BYTES)),
    ...(start > 0 ? [lateStart(start, end - start)] : []),
    ...container('mdia', [
      timedBox('mdhd', 0, [index.timescale], endTicks - startTicks, language),
      writeBox('hdlr', findBox(mdia, 'hdlr')),
      ...container('minf', information),
    ]),
  ]);
}

/** An empty edit. Stored sound starts within a frame of zero, so a player that ignores this is no further out than that. */
function lateStart(delay: number, duration: number): Buffer {
  const edits =
    delay + duration > MAX_U32
      ? words(1 << 24, 2, ...wide(delay), MAX_U32, MAX_U32, ONE, ...wide(duration), 0, 0, ONE)
      : words(0, 2, delay, MAX_U32, ONE, duration, 0, ONE);
  return writeBox('edts', writeBox('elst', edits));
}

/** Two dates, left at zero, some fields and a duration. Version 1, which old players lack, is only for one that needs it. */
function timedBox(type: string, flags: number, fields: readonly number[], duration: number, rest: Buffer): Buffer {
  return duration > MAX_U32
    ? writeBox(type, words((1 << 24) | flags, 0, 0, 0, 0, ...fields, ...wide(duration)), rest)
    : writeBox(type, words(flags, 0, 0, ...fields, duration), rest);
}

function container<Track extends PlainTrack>(type: string, parts: readonly HeaderPart<Track>[]): HeaderPart<Track>[] {
  return [boxHeader(type, sizeOfParts(parts)), ...parts];
}

function endTicksOf({ ticks }: SegmentIndex): number {
  return ticks.at(-1) ?? 0;
}

/** A number of 64 bits, as two words. */
export function wide(value: number): [number, number] {
  return [Math.floor(value / 2 ** 32), value % 2 ** 32];
}
