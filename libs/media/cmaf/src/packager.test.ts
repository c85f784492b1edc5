import { Refusal } from '@spancast/contracts';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readFragment, writeFragment } from './fragment.ts';
import { keyFrameStream } from './key-frames.ts';
import { Packager } from './packager.ts';
import { AUDIO_INIT, pack, VIDEO_INIT, videoSamples } from './testing/streams.ts';
import { NeedsEncoding } from './timeline.ts';

const gops = fc.array(fc.integer({ min: 1, max: 150 }), { minLength: 1, maxLength: 12 });
const drain = async (chunks) => {
  const all = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
};

describe('video', () => {
  it('keeps every frame and its time, in segments that start on key frames and leave no gap', async () => {
    const shape = fc.record({ bFrames: fc.nat(3), startTicks: fc.nat(90_000) });
    await fc.assert(
      fc.asyncProperty(gops, shape, fc.integer({ min: 1, max: 5000 }), async (lengths, options, chunkBytes) => {
        const source = videoSamples(lengths, options);
        const { index, segments, bytes, format } = await pack(VIDEO_INIT, source, { chunkBytes });
        const stored = segments.flat();
        const summary = (samples) => samples.map(({ pts, isKey, data }) => `${pts} ${isKey} ${data.toString('hex')}`);
        expect(summary(stored)).toEqual(summary(source.with(0, { ...source[0], pts: 0 })));
        expect(stored.map(({ dts }) => dts)).toEqual([0, ...stored.slice(0, -1).map((s) => s.dts + s.duration)]);
        expect(stored.every(({ dts, pts, duration }) => pts >= dts && duration > 0)).toBe(true);
        expect(segments.map(([first]) => first.isKey && first.pts)).toEqual([...index.ticks.slice(0, -1)]);
        expect(index.ticks.at(-1)).toBe(options.startTicks + 3600 * source.length);
        expect([index.offsetsBytes[0], index.offsetsBytes.at(-1)]).toEqual([VIDEO_INIT.length, bytes.length]);
        const seconds = [...index.segments()].map((segment) => segment.toSeconds - segment.fromSeconds);
        if (index.count > 1) expect(Math.min(...seconds)).toBeGreaterThan(1.99);
        expect(format.codec).toBe('avc1.64001f');
      }),
      { numRuns: 40 },
    );
  });

  it('uses the memory of large frames again only once they are written', async () => {
    const sizes = fc.array(fc.integer({ min: 10, max: 150_000 }), { minLength: 1, maxLength: 7 });
    await fc.assert(
      fc.asyncProperty(sizes, fc.boolean(), async (sizesBytes, dropsLast) => {
        const source = videoSamples(Array(12).fill(5), { frameTicks: 45_000 }).map((sample, number) => ({
          ...sample,
          data: Buffer.concat([sample.data, Buffer.alloc(sizesBytes[number % sizesBytes.length], number)]),
        }));
        const stored = (await pack(VIDEO_INIT, source, { chunkBytes: 50_000, dropsLast })).segments.flat();
        expect(stored.filter(({ data }, number) => data.equals(source[number].data))).toHaveLength(dropsLast ? 59 : 60);
      }),
      { numRuns: 20 },
    );
  });

  it('cuts a rendition at half the frame rate exactly where the first is cut', async () => {
    await fc.assert(
      fc.asyncProperty(gops, async (lengths) => {
        const { index: top } = await pack(VIDEO_INIT, videoSamples(lengths, { bFrames: 2 }));
        const frames = [...top.ticks].map((ticks) => Math.round(ticks / 7200));
        const halves = frames.slice(1).map((frame, number) => frame - frames[number]);
        const source = videoSamples(halves, { bFrames: 2, frameTicks: 7200 });
        const { segments } = await pack(VIDEO_INIT, source, { alignTo: top });
        expect(segments.map(([first]) => first.pts)).toEqual([...top.ticks.slice(0, -1)]);
      }),
      { numRuns: 25 },
    );
  });

  it('lets a rendition match a segment that is longer than any GOP may be', async () => {
    const { index } = await pack(VIDEO_INIT, videoSamples([75, 375, 100]));
    const { segments } = await pack(VIDEO_INIT, videoSamples([450, 100]), { alignTo: index });
    expect(segments.map((segment) => segment.length)).toEqual([450, 100]);
  });

  it('refuses a rendition whose key frames are elsewhere', async () => {
    const { index } = await pack(VIDEO_INIT, videoSamples([100, 100, 100]));
    await expect(pack(VIDEO_INIT, videoSamples([120, 80, 100]), { alignTo: index })).rejects.toThrow('do not match');
  });

  it('asks for encoding when key frames are far apart, or are not IDR, or the start is hidden', async () => {
    const open = videoSamples([200, 200, 200]);
    for (const sample of open.slice(1)) sample.data[4] = 1;
    for (const source of [videoSamples([500]), open, videoSamples([50], { startTicks: -45_000 })]) {
      await expect(pack(VIDEO_INIT, source)).rejects.toBeInstanceOf(NeedsEncoding);
    }
  });

  it('hands on each segment before it has read two more', async () => {
    let read = 0;
    function* input() {
      yield VIDEO_INIT;
      for (const sample of videoSamples(Array(40).fill(25))) yield* writeFragment(read++, [sample]);
    }
    const held = [];
    const onProgress = () => held.push(read - 100 * held.length);
    await drain(new Packager({ originSeconds: 0, segmentSeconds: 4, maxSeconds: 60, onProgress }).stream(input()));
    expect(held).toHaveLength(10);
    expect(Math.max(...held)).toBeLessThan(200);
  });

  it('gives the key frames of chosen segments as a stream', async () => {
    const { index, bytes, segments } = await pack(VIDEO_INIT, videoSamples([100, 100, 100]));
    const stream = await drain(keyFrameStream(index, [2], async (from, to) => bytes.subarray(from, to)));
    const fragment = stream.subarray(VIDEO_INIT.length);
    const frames = readFragment(fragment).map(({ fromBytes, toBytes }) => fragment.subarray(fromBytes, toBytes));
    expect(frames).toEqual([segments[2][0].data]);
  });
});

describe('audio', () => {
  const frame = (pts) => ({ dts: pts, pts, duration: 1024, isKey: true, data: Buffer.from(`at ${pts}`) });
  const sourceTicks = ({ data }) => Number(/^at (.*)/.exec(data.toString())?.[1]);

  it('is gapless from the start to the end of the video, and never far from its own time', async () => {
    const step = fc.oneof({ weight: 9, arbitrary: fc.integer({ min: 1000, max: 1048 }) }, fc.nat(20_000));
    const steps = fc.array(step, { minLength: 20, maxLength: 300 });
    await fc.assert(
      fc.asyncProperty(fc.integer({ min: -3000, max: 200_000 }), steps, async (start, deltas) => {
        let pts = start;
        const source = [start, ...deltas.map((delta) => (pts += delta))].map(frame);
        const { segments, durationSeconds } = await pack(AUDIO_INIT, source, { lastsUntilSeconds: async () => 12 });
        const stored = segments.flat();
        expect(stored[0].pts).toBeLessThan(1024);
        expect(stored.map((sample) => sample.pts)).toEqual(stored.map((_, number) => stored[0].pts + 1024 * number));
        expect(durationSeconds).toBeGreaterThan(11.98);
        const errors = stored.map((sample) => Math.abs(sample.pts - sourceTicks(sample))).filter((e) => !isNaN(e));
        expect(errors[0]).toBe(0);
        expect(Math.max(...errors)).toBeLessThanOrEqual(1536);
      }),
      { numRuns: 40 },
    );
  });

  it('loses and adds nothing when times are only rounded to milliseconds', async () => {
    const source = Array.from({ length: 500 }, (_, number) => frame(48 * Math.round((number * 1024) / 48)));
    const { segments, format } = await pack(AUDIO_INIT, source);
    expect(segments.flat().map(sourceTicks)).toEqual(source.map(({ pts }) => pts));
    expect(format).toMatchObject({ codec: 'mp4a.40.2', channels: 2, config: Buffer.of(0x11, 0x90) });
  });

  it('asks for encoding when a frame is not of the declared layout', async () => {
    const singleChannel = { ...frame(1024), data: Buffer.of(0x01, 0x18) };
    await expect(pack(AUDIO_INIT, [frame(0), singleChannel])).rejects.toBeInstanceOf(NeedsEncoding);
  });

  it('stops at the limit of length instead of filling a huge gap', async () => {
    await expect(pack(AUDIO_INIT, [frame(0), frame(2 ** 40)], { maxSeconds: 36 })).rejects.toThrow('longer than');
  });
});

it('answers a damaged or cut stream with a refusal or a stream, never another error', async () => {
  const whole = Buffer.concat([VIDEO_INIT, ...writeFragment(1, videoSamples([5, 5]))]);
  const damage = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.nat(255)), { maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(damage, fc.nat(40), async (changes, cutBytes) => {
      const input = Buffer.from(whole);
      for (const [at, value] of changes) input[at] = value;
      const packager = new Packager({ originSeconds: 0, segmentSeconds: 4, maxSeconds: 60 });
      const result = await drain(packager.stream([input.subarray(0, whole.length - (cutBytes >> 5))])).catch((e) => e);
      expect(result).toSatisfy((value) => value instanceof Refusal || Buffer.isBuffer(value));
    }),
    { numRuns: 500 },
  );
});
