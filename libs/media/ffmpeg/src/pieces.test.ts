import fc from 'fast-check';
import { expect, it } from 'vitest';
import { planPieces, withinPiece } from './pieces.ts';
import { longestKeyFrameGap } from './preroll.ts';
import { frameAt, gopFramesOf } from './video-encoding.ts';

const rungs = fc
  .constantFrom([24_000, 1001], [25, 1], [60_000, 1001], [1, 1])
  .map(([frames, seconds]) => ({ width: 2, height: 2, frameRate: { frames, seconds } }));

it('cuts a title of any length into a bounded number of whole GOPs, with no gap', () => {
  fc.assert(
    fc.property(rungs, fc.integer({ min: 0, max: 86_400 }), (rung, lengthSeconds) => {
      const pieces = planPieces(lengthSeconds, { rung, keyFrames: { everySeconds: 4 } });
      if (lengthSeconds <= 150 || lengthSeconds > 160) expect(pieces.length > 0).toBe(lengthSeconds > 160);
      expect(pieces.length).toBeLessThanOrEqual(240);
      expect(pieces.map(({ fromSeconds }) => fromSeconds).slice(1)).toEqual(
        pieces.slice(0, -1).map(({ toSeconds }) => toSeconds),
      );
      const gopFrames = gopFramesOf(rung.frameRate, 4);
      expect(pieces.filter(({ fromSeconds }) => frameAt(rung.frameRate, fromSeconds) % gopFrames)).toEqual([]);
    }),
  );
});

it('forces each key frame in exactly one piece', () => {
  const gaps = fc.array(fc.double({ min: 2, max: 16, noNaN: true }), { minLength: 100, maxLength: 200 });
  fc.assert(
    fc.property(rungs, gaps, (rung, gapsSeconds) => {
      let lengthSeconds = 0;
      const atSeconds = gapsSeconds.map((gap) => [lengthSeconds, (lengthSeconds += gap)][0]);
      const encoding = { rung, keyFrames: { atSeconds } };
      const pieces = planPieces(lengthSeconds, encoding);
      expect(pieces.flatMap((piece) => withinPiece(encoding, piece).keyFrames.atSeconds)).toEqual(atSeconds);
    }),
  );
});

it('finds the longest run without a key frame, unless a clock jumps', async () => {
  const gops = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1, maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(gops, fc.constantFrom(1, 0, 250), async (lengths, soundStep) => {
      const flags = [...lengths, 1].flatMap((length) => ['', ...Array(length - 1).fill(', F=0x0')]);
      const lines = flags.flatMap((flag, frame) => [
        `0, ${frame * 3600 - 900}, 0, 3600, 9, 0x1${flag}, S=1`,
        `1, ${frame === 0 ? 0 : frame - 1 + soundStep}, 0, 1, 9, 0x1`,
      ]);
      const seconds = await longestKeyFrameGap(['#tb 0: 1/90000', '#tb 1: 1/25', ...lines]);
      expect(seconds).toBeCloseTo(soundStep === 1 ? Math.max(...lengths) / 25 : Infinity);
    }),
  );
});
