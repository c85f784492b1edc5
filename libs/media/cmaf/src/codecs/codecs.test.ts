import { Refusal } from '@spancast/contracts';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { writeBox } from '../boxes.ts';
import { describeInit } from '../init-segment.ts';
import * as kept from '../testing/kept-streams.ts';
import { pack } from '../testing/streams.ts';
import { hevcParameterSets, ParameterSetsChange } from './hevc.ts';

const { audioInit, eac3Frame, HEVC_INIT, hevcSample, hevcUnit, HVCC, videoInit } = kept;
const hex = (text) => Buffer.from(text, 'hex');
const [TRAIL, RASL, IDR, CRA, RPU] = [1, 8, 19, 21, 62].map(hevcUnit);
const pictures = (...datas) =>
  datas.map((data, at) => ({ dts: 3600 * at, pts: 3600 * at, duration: 3600, isKey: true, data }));
const sounds = (...datas) =>
  datas.map((data, at) => ({ dts: 1536 * at, pts: 1536 * at, duration: 1536, isKey: true, data }));

describe('a codec string', () => {
  const hvcC = (start) => writeBox('hvcC', Buffer.concat([hex(start), HVCC.subarray(13)]));
  const colr = (codes) => writeBox('colr', Buffer.from('nclx'), hex(codes));
  it.each([
    ['hvc1.1.6.L93.B0', 'hvc1', hvcC('010160000000b000000000005d')],
    ['hev1.A4.41.H120.B0.23', 'hev1', hvcC('016482000000b0230000000078')],
    ['av01.0.01M.08', 'av01', writeBox('av1C', hex('81010c00')), colr('00010001000100')],
    ['av01.0.13H.10.0.112.09.16.09.0', 'av01', writeBox('av1C', hex('810dce00')), colr('00090010000900')],
    ['vp09.00.41.08', 'vp09', writeBox('vpcC', hex('010000000029820101010000'))],
    ['vp09.02.10.10.01.09.16.09.01', 'vp09', writeBox('vpcC', hex('01000000020aa30910090000'))],
  ])('is %s', (codec, type, ...boxes) => {
    expect(describeInit(videoInit(type, ...boxes)).codec).toBe(codec);
  });
});

describe('HEVC', () => {
  const sets = hevcParameterSets(HVCC);
  const stored = async (samples, options) => {
    const { format, segments, isOpenGop } = await pack(HEVC_INIT, pictures(...samples), options);
    return { codec: format.codec.slice(0, 4), samples: segments.flat().map(({ data }) => data), isOpenGop };
  };

  it("has its parameter sets in the header alone, and none of Dolby Vision's units", async () => {
    expect(sets).toHaveLength(3);
    expect(await stored([hevcSample(...sets, IDR, RPU), hevcSample(TRAIL)])).toEqual({
      codec: 'hvc1',
      samples: [hevcSample(IDR), hevcSample(TRAIL)],
      isOpenGop: false,
    });
  });

  it('keeps them in band only when told to, which it must be if they change', async () => {
    const samples = [hevcSample(...sets, IDR), hevcSample(hevcUnit(34), TRAIL)];
    await expect(stored(samples)).rejects.toBeInstanceOf(ParameterSetsChange);
    expect(await stored(samples, { keepsSetsInBand: true })).toMatchObject({ codec: 'hev1', samples });
  });

  it('drops only those leading pictures that nothing comes before', async () => {
    const samples = [CRA, RASL, TRAIL, CRA, RASL].map((unit) => hevcSample(unit));
    expect(await stored(samples)).toMatchObject({ samples: samples.toSpliced(1, 1), isOpenGop: true });
  });
});

describe('E-AC-3', () => {
  it('counts the channels of a dependent substream, and tells of objects', async () => {
    const formatOf = async (...frames) => (await pack(kept.EAC3_INIT, sounds(Buffer.concat(frames)))).format;
    expect(await formatOf(eac3Frame())).toMatchObject({ channels: 6, jocComplexity: undefined });
    expect(await formatOf(eac3Frame(), kept.BACK_CHANNELS)).toMatchObject({ channels: 8, config: hex('0400200f0202') });
    expect(await formatOf(eac3Frame({ objects: 16 }))).toMatchObject({ channels: 6, jocComplexity: 16 });
    expect(describeInit(audioInit('ec-3', writeBox('dec3', hex('1800200f000110')))).jocComplexity).toBe(16);
  });

  it('is gapless, and within three quarters of a frame of its own time', async () => {
    const step = fc.oneof({ weight: 9, arbitrary: fc.integer({ min: 1512, max: 1560 }) }, fc.nat(20_000));
    await fc.assert(
      fc.asyncProperty(
        fc.integer({ min: -768, max: 99_000 }),
        fc.array(step, { maxLength: 99 }),
        async (start, steps) => {
          let pts = start;
          const times = [start, ...steps.map((delta) => (pts += delta))];
          const source = times.map((at, number) => ({
            ...sounds(eac3Frame().fill(number + 1, 200))[0],
            dts: at,
            pts: at,
          }));
          const { segments } = await pack(kept.EAC3_INIT, source);
          const samples = segments.flat();
          expect(samples.map((sample) => sample.pts)).toEqual(
            samples.map((_, number) => samples[0].pts + 1536 * number),
          );
          const heard = samples.filter(({ data }) => data[200] > 0);
          expect(heard[0].data[200]).toBe(1);
          for (const sample of heard)
            expect(Math.abs(sample.pts - times[sample.data[200] - 1])).toBeLessThanOrEqual(1152);
        },
      ),
      { numRuns: 30 },
    );
  });

  it('loses a frame that is cut short, and no other', async () => {
    const { segments } = await pack(kept.EAC3_INIT, sounds(eac3Frame(), eac3Frame(), eac3Frame().subarray(0, 99)));
    expect(segments.flat()).toHaveLength(2);
  });
});

it.each([
  ['HEVC', HEVC_INIT, pictures, hevcSample(...hevcParameterSets(HVCC), IDR)],
  ['AV1', kept.AV1_INIT, pictures, kept.AV1_KEY_FRAME],
  ['VP9', kept.VP9_INIT, pictures, kept.VP9_KEY_FRAME],
  ['AC-3', kept.AC3_INIT, sounds, kept.AC3_FRAME],
  ['E-AC-3', kept.EAC3_INIT, sounds, Buffer.concat([eac3Frame(), kept.BACK_CHANNELS])],
])('answers damaged %s with a refusal or a stream, never another error', async (_name, init, samplesOf, frame) => {
  expect((await pack(init, samplesOf(frame, frame))).segments.flat()).toHaveLength(2);
  const damage = fc.array(fc.tuple(fc.nat(Math.min(frame.length, 60) - 1), fc.nat(255)), {
    minLength: 1,
    maxLength: 3,
  });
  await fc.assert(
    fc.asyncProperty(damage, async (changes) => {
      const damaged = Buffer.from(frame);
      for (const [at, value] of changes) damaged[at] = value;
      const result = await pack(init, samplesOf(damaged, frame)).catch((error) => error);
      expect(result).toSatisfy((value) => value instanceof Refusal || Buffer.isBuffer(value.bytes));
    }),
    { numRuns: 100 },
  );
});
