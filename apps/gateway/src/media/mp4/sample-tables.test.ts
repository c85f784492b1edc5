import { videoTrack } from '@spancast/catalogue/testing';
import { systemClock } from '@spancast/clock';
import { SegmentIndex, writeFragment } from '@spancast/cmaf';
import { Refusal } from '@spancast/contracts';
import { MemoryStore } from '@spancast/store/testing';
import { describe, expect, it } from 'vitest';
import { SampleTables } from './sample-tables.ts';

const SEGMENTS = 30;
const segmentAt = (dts) =>
  Buffer.concat(writeFragment(1, [{ dts, pts: dts, duration: 4, isKey: true, data: Buffer.of(1) }]));
const column = (step) => Float64Array.from({ length: SEGMENTS + 1 }, (_, number) => number * step);
const INDEX = new SegmentIndex(Buffer.of(), 1, column(segmentAt(0).length), column(4));

async function rig(count = 1) {
  const store = new MemoryStore();
  const tracks = Array.from({ length: count }, (_, number) => videoTrack(`title00${number}`));
  for (const { objectKey } of tracks) await store.put(objectKey, Array.from(column(4).subarray(0, -1), segmentAt));
  const reads = { ofTracks: 0, now: 0, most: 0, priorities: new Set() };
  const read = store.read.bind(store);
  store.read = async (key, at, into, urgency) => {
    if (!key.includes('/samples/'))
      [reads.ofTracks, reads.most] = [reads.ofTracks + 1, Math.max(reads.most, reads.now + 1)];
    reads.priorities.add(urgency.priority);
    reads.now++;
    await new Promise(setImmediate);
    reads.now--;
    return read(key, at, into, urgency);
  };
  const start = () =>
    new SampleTables({
      store,
      indexes: { of: async () => INDEX },
      clock: systemClock,
      telemetry: { log: { warn: () => undefined } },
    });
  const stored = async () => {
    const keys = [];
    for await (const { key } of store.list('titles/title000/samples/')) keys.push(key);
    return keys;
  };
  return { store, tracks, track: tracks[0], reads, start, stored };
}

describe('sample tables', () => {
  it('are made once, for all who ask and for every later process', async () => {
    const { track, reads, start } = await rig();
    const tables = start();
    const [first] = await Promise.all([tables.of(track), tables.of(track)]);
    expect(await start().of(track)).toEqual(first);
    expect(reads.ofTracks).toBe(SEGMENTS);
  });

  it('are made a few at a time, with a few spare reads, however many are asked for', async () => {
    const { tracks, reads, start } = await rig(10);
    const tables = start();
    const outcomes = await Promise.allSettled(tracks.map((track) => tables.of(track)));
    const refused = { status: 'rejected', reason: { kind: 'unavailable', retryAfterSeconds: 10 } };
    expect(outcomes.slice(7)).toMatchObject([{ status: 'fulfilled' }, refused, refused]);
    expect(reads).toMatchObject({ ofTracks: 8 * SEGMENTS, most: 8, priorities: new Set(['spare']) });
    expect((await tables.of(tracks[9])).chunkCount).toBe(SEGMENTS);
  });

  it('are made again when they have been collected, or are damaged', async () => {
    const { store, track, start, stored } = await rig();
    const bytes = await start().bytesAt(track, 0);
    const running = start();
    await running.of(track);
    await store.delete((await stored())[0]);
    expect(await running.bytesAt(track, 0)).toEqual(bytes);

    const [key] = await stored();
    await store.delete(key);
    await store.put(key, [bytes.subarray(1)]);
    expect(await start().bytesAt(track, 0)).toEqual(bytes);
    expect(await stored()).toEqual([expect.not.stringMatching(key)]);
  });

  it('are kept in memory while the store is full', async () => {
    const { store, track, reads, start } = await rig();
    store.put = () => Promise.reject(new Refusal('no-space', 'Full.'));
    const tables = start();
    const { boxesAtBytes, boxesBytes } = await tables.of(track);
    expect(await tables.bytesAt(track, boxesAtBytes)).toHaveLength(boxesBytes);
    expect(reads.ofTracks).toBe(SEGMENTS);
  });
});
