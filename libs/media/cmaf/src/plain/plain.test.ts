import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { boxesIn, findBox, words, writeBox } from '../boxes.ts';
import { writeFragment } from '../fragment.ts';
import { SegmentIndex } from '../segment-index.ts';
import { PlainMp4, readSampleTable, readSegmentSamples, SampleTableBuilder } from './index.ts';

const INIT = writeBox(
  'moov',
  writeBox(
    'trak',
    writeBox('tkhd', Buffer.alloc(84)),
    writeBox(
      'mdia',
      writeBox('mdhd', Buffer.alloc(24)),
      writeBox('hdlr', Buffer.alloc(25)),
      writeBox('minf', writeBox('stbl', writeBox('stsd', words(0, 0)))),
    ),
  ),
);
const readerOf = (bytes) => async (from, to) => bytes.subarray(from, to);
const tableIn = (bytes) => readSampleTable(bytes.length, readerOf(bytes));

/** A stored track, and the table that is made from its fragments. */
async function store({ timescale, startTicks, segments: shapes }) {
  let [dts, fill] = [startTicks, timescale];
  const segments = shapes.map((shape) =>
    shape.map(({ duration, delay, isKey, sizeBytes }) => {
      const data = Buffer.from(Array.from({ length: sizeBytes }, () => fill++ % 251));
      return { dts, pts: dts + delay, duration: ((dts += duration), duration), isKey, data };
    }),
  );
  const pieces = [INIT, ...segments.map((samples, number) => Buffer.concat(writeFragment(number, samples)))];
  let atBytes = 0;
  const offsetsBytes = Float64Array.from(pieces, ({ length }) => (atBytes += length));
  const ticks = Float64Array.from([...segments.map(([first]) => first.dts), dts]);
  const [bytes, index] = [Buffer.concat(pieces), new SegmentIndex(INIT, timescale, offsetsBytes, ticks)];
  const builder = new SampleTableBuilder();
  for (const segment of index.segments()) builder.add(await readSegmentSamples(segment, readerOf(bytes)), timescale);
  const tableBytes = Buffer.concat(builder.finish(offsetsBytes));
  return {
    index,
    table: await tableIn(tableBytes),
    samples: segments.flat(),
    sources: { track: bytes, table: tableBytes },
  };
}

function bytesOf(file, fromBytes, toBytes) {
  return Buffer.concat(
    [...file.extents(fromBytes, toBytes)].map(
      (extent) => extent.bytes ?? extent.track.sources[extent.source].subarray(extent.fromBytes, extent.toBytes),
    ),
  );
}

/** Each track's samples, as a player would find them (ISO/IEC 14496-12 §8.6, §8.7). */
function demux(header) {
  const moov = findBox(header.subarray(0, 28 + header.readUInt32BE(28)), 'moov');
  const traks = [...boxesIn(moov)].filter(({ type }) => type === 'trak');
  return traks.map(({ body: trak }) => {
    const boxes = new Map([...boxesIn(findBox(trak, 'mdia', 'minf', 'stbl'))].map(({ type, body }) => [type, body]));
    const rows = (type, width, at = 4) => {
      const body = boxes.get(type);
      const row = (_, number) =>
        Array.from({ length: width }, (_, field) => body.readUInt32BE(at + 4 + 4 * (width * number + field)));
      return body && Array.from({ length: body.readUInt32BE(at) }, row);
    };
    const expand = (type) => rows(type, 2)?.flatMap(([count, value]) => Array(count).fill(value));
    const [durations, delays, keys] = [
      expand('stts'),
      expand('ctts'),
      rows('stss', 1) && new Set(rows('stss', 1).flat()),
    ];
    const [sizes, runs] = [rows('stsz', 1, 8).flat(), rows('stsc', 3)];
    const offsets = rows('stco', 1)?.flat() ?? rows('co64', 2).map(([high, low]) => high * 2 ** 32 + low);
    const isLate = [...boxesIn(trak)].some(({ type }) => type === 'edts');
    const movieTicks = isLate ? findBox(trak, 'edts', 'elst').readUInt32BE(8) : 0;
    let dts = 0;
    const samples = [];
    for (const [chunk, offset] of offsets.entries()) {
      for (let left = runs.findLast(([first]) => first <= chunk + 1)[1], at = offset; left > 0; left--) {
        const number = samples.length;
        samples.push({
          dts,
          pts: dts + (delays?.[number] ?? 0),
          isKey: keys?.has(number + 1) ?? true,
          at,
          size: sizes[number],
        });
        [dts, at] = [dts + durations[number], at + sizes[number]];
      }
    }
    return { samples, movieTicks, isLarge: boxes.has('co64'), mdhd: findBox(trak, 'mdia', 'mdhd') };
  });
}

const anySample = fc.record({
  duration: fc.constantFrom(1024, 3600, 3601, 40_000),
  delay: fc.constantFrom(0, 0, 7200),
  isKey: fc.boolean(),
  sizeBytes: fc.integer({ min: 0, max: 40 }),
});
const anySegments = fc.array(fc.array(anySample, { minLength: 1, maxLength: 20 }), { minLength: 1, maxLength: 4 });
const anyPicture = fc.record({ timescale: fc.constant(90_000), startTicks: fc.constant(0), segments: anySegments });
const anySound = fc.record({ timescale: fc.constant(48_000), startTicks: fc.nat(1023), segments: anySegments });
const anyTracks = fc.oneof(fc.tuple(anyPicture, anySound), fc.tuple(anyPicture), fc.tuple(anySound));

describe('a plain MP4', () => {
  it("has every sample's bytes and times, and nothing else in its data", () =>
    fc.assert(
      fc.asyncProperty(anyTracks, async (shapes) => {
        const tracks = await Promise.all(shapes.map(store));
        const file = new PlainMp4(tracks);
        const whole = bytesOf(file, 0, file.sizeBytes);
        expect([...boxesIn(whole)].map(({ type }) => type)).toEqual(['ftyp', 'moov', 'mdat']);
        const found = demux(whole).map(({ samples, movieTicks }) =>
          samples.map(({ dts, pts, isKey, at, size }) => [
            dts + movieTicks,
            pts + movieTicks,
            isKey,
            whole.toString('hex', at, at + size),
          ]),
        );
        expect(found).toEqual(
          tracks.map(({ samples }) =>
            samples.map(({ dts, pts, isKey, data }) => [dts, pts, isKey, data.toString('hex')]),
          ),
        );
        expect(findBox(whole, 'mdat')).toHaveLength(
          Buffer.concat(tracks.flatMap(({ samples }) => samples.map(({ data }) => data))).length,
        );
      }),
    ));

  it('gives for any range just those bytes of the whole', () =>
    fc.assert(
      fc.asyncProperty(anyTracks, fc.array(fc.tuple(fc.nat(), fc.nat()), { minLength: 10 }), async (shapes, ranges) => {
        const file = new PlainMp4(await Promise.all(shapes.map(store)));
        const whole = bytesOf(file, 0, file.sizeBytes);
        expect(whole).toHaveLength(file.sizeBytes);
        for (const ends of ranges) {
          const [from, to] = ends.map((end) => end % (file.sizeBytes + 1)).sort((a, b) => a - b);
          expect(bytesOf(file, from, to).toString('hex')).toBe(whole.toString('hex', from, to));
        }
      }),
    ));

  it('never puts a sample more than half a second behind one that comes before it', () =>
    fc.assert(
      fc.asyncProperty(anyPicture, anySound, async (...shapes) => {
        const file = new PlainMp4(await Promise.all(shapes.slice(0, 2).map(store)));
        const placed = demux(bytesOf(file, 0, file.sizeBytes)).flatMap(({ samples, movieTicks }, number) =>
          samples
            .filter(({ size }) => size > 0)
            .map(({ dts, at }) => ({ at, seconds: (dts + movieTicks) / shapes[number].timescale })),
        );
        let latest = 0;
        for (const { at, seconds } of placed.sort((a, b) => a.at - b.at)) {
          latest = Math.max(latest, seconds);
          expect(Math.max(latest - seconds, seconds - file.secondsAt(at))).toBeLessThanOrEqual(0.5);
        }
      }),
    ));

  it('has offsets and durations of 64 bits when it is a day long and over 4 GiB', async () => {
    const [count, frameBytes, frameTicks] = [8640, 1_000_000, 450_000];
    const builder = new SampleTableBuilder();
    for (let number = 0; number < count; number++) {
      const frame = (dts) => ({ dts, pts: dts, duration: frameTicks, isKey: true, sizeBytes: frameBytes });
      builder.add([frame(2 * number * frameTicks), frame((2 * number + 1) * frameTicks)], 90_000);
    }
    const column = (step) => Float64Array.from({ length: count + 1 }, (_, number) => number * step);
    const index = new SegmentIndex(INIT, 90_000, column(2 * frameBytes + 100), column(2 * frameTicks));
    const tableBytes = Buffer.concat(builder.finish(index.offsetsBytes));
    const file = new PlainMp4([{ index, table: await tableIn(tableBytes), sources: { table: tableBytes } }]);

    const header = bytesOf(file, 0, file.sizeBytes - 2 * count * frameBytes);
    const [{ samples, isLarge, mdhd }] = demux(header);
    const last = samples.at(-1);
    expect([isLarge, last.at + last.size, last.dts]).toEqual([true, file.sizeBytes, 86_395 * 90_000]);
    expect([mdhd[0], mdhd.readBigUInt64BE(24)]).toEqual([1, 86_400n * 90_000n]);
    expect(Number(header.readBigUInt64BE(header.length - 8))).toBe(16 + 2 * count * frameBytes);
    expect([...file.extents(last.at, file.sizeBytes)]).toMatchObject([
      { source: 'track', toBytes: index.offsetsBytes.at(-1) },
    ]);
  });
});

describe('a sample table', () => {
  const sample = (isKey) => ({ duration: 30_000, delay: isKey ? 0 : 3000, isKey, sizeBytes: 7 });
  const SHAPE = { timescale: 90_000, startTicks: 0, segments: [[true, false, false].map(sample), [sample(true)]] };
  const FIXTURE = new URL('fixtures/format-1.samples', import.meta.url);

  it('of format 1 opens, and is what its track gives today', async () => {
    const stored = readFileSync(FIXTURE);
    expect((await tableIn(stored)).chunk(1)).toMatchObject({ ticks: 60_000, sizeBytes: 7 });
    expect((await store(SHAPE)).sources.table).toEqual(stored);
  });

  it('is refused if it is cut short or newer', async () => {
    const stored = readFileSync(FIXTURE);
    await expect(tableIn(stored.subarray(0, -1))).rejects.toThrow('not as long');
    await expect(tableIn(stored.fill(2, 7, 8))).rejects.toThrow('newer Spancast');
  });

  it('is made from a moof of any size, and not from one that disagrees with the index', async () => {
    const { index, samples, sources } = await store({ ...SHAPE, segments: [Array(900).fill(sample(false))] });
    const [segment, read] = [index.segment(0), readerOf(sources.track)];
    expect(await readSegmentSamples(segment, read)).toHaveLength(samples.length);
    await expect(readSegmentSamples({ ...segment, toBytes: segment.toBytes - 1 }, read)).rejects.toThrow(
      'does not match',
    );
  });
});
