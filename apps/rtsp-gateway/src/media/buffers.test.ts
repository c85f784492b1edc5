import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ByteWindow } from './byte-window.ts';
import { SampleQueue } from './sample-queue.ts';

const TRACK = Buffer.from(Array.from({ length: 20_000 }, (_, at) => at % 251));
const steps = fc.array(fc.tuple(fc.nat(150), fc.nat(100)), { maxLength: 100, size: 'max' });

it('a ByteWindow keeps what it is told to, in a buffer no larger than that needs', () => {
  fc.assert(
    fc.property(steps, (steps) => {
      const window = new ByteWindow(0);
      let [keepFromBytes, mostBytes] = [0, 0];
      for (const [usedBytes, sizeBytes] of steps) {
        keepFromBytes += usedBytes;
        window.toBytes = Math.max(window.toBytes, keepFromBytes);
        const room = window.room(keepFromBytes, sizeBytes);
        window.toBytes += TRACK.copy(room, 0, window.toBytes);
        mostBytes = Math.max(mostBytes, window.toBytes - keepFromBytes);
        expect(room).toHaveLength(sizeBytes);
        expect(room.buffer.byteLength).toBeLessThanOrEqual(1.5 * mostBytes + 1);
        expect(window.view(keepFromBytes, window.toBytes).equals(TRACK.subarray(keepFromBytes, window.toBytes))).toBe(
          true,
        );
      }
    }),
  );
});

it('a SampleQueue behaves as an array of samples would', () => {
  const sampleOf = (n) => ({
    fromBytes: 2 ** 40 + n,
    toBytes: n,
    seconds: n / 3,
    dueSeconds: n / 7,
    isKey: n % 2 === 0,
  });
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.array(fc.nat().map(sampleOf)), fc.nat(8))), (steps) => {
      const [queue, model] = [new SampleQueue(), []];
      for (const [samples, shifts] of steps) {
        queue.push(samples);
        model.push(...samples);
        model.splice(0, shifts).forEach(() => queue.shift());
        expect([...model, undefined].map((_, place) => queue.at(place))).toEqual([...model, undefined]);
      }
    }),
  );
});
