import { expect, it } from 'vitest';
import { estimateImport } from './estimate.ts';

it('counts a kept picture and sound beside their conversions, in their place, or not at all', () => {
  const video = { codec: 'hevc', bitDepth: 10, width: 3840, height: 2160, frameRate: { frames: 24, seconds: 1 } };
  const audio = [{ codec: 'eac3', channels: 6, sampleRate: 48_000, bitsPerSecond: 640_000 }];
  const media = { video, audio, durationSeconds: 1000, videoShortfallSeconds: 0 };
  const [beside, only, none] = ['beside', 'only', 'none'].map((keep) => {
    const { first, lower } = estimateImport(media, 5e9, 'auto', keep);
    return first.storedBytes + lower.storedBytes;
  });
  expect(only).toBe(5e9);
  expect((beside - none) / 5e9).toBeCloseTo(1, 1);
});
