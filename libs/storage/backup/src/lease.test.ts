import { sleep, VirtualClock } from '@spancast/clock';
import { MemoryStore } from '@spancast/store/testing';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { withLease } from './lease.ts';

const partsOf = (store, clock) => ({ store, clock, task: 'backup', where: 'the bucket' });

describe('withLease', () => {
  it('lets one run at a time work, however they start', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.constantFrom(0, 1, 3000, 9000), { minLength: 2, maxLength: 4 }),
        async (startsMs) => {
          const [store, clock] = [new MemoryStore(), new VirtualClock()];
          let working = 0;
          const work = async () => {
            expect(++working).toBe(1);
            await sleep(clock, 8000);
            working--;
            return 'done';
          };
          const runs = startsMs.map(async (startMs) => {
            await sleep(clock, startMs);
            return withLease(partsOf(store, clock), work).catch((error) => error.kind);
          });
          await clock.run(60_000);
          const outcomes = await Promise.all(runs);
          expect(outcomes).toContain('done');
          expect(outcomes.filter((outcome) => outcome !== 'done' && outcome !== 'conflict')).toEqual([]);
          expect(store.records.size).toBe(0);
        },
      ),
      { numRuns: 30 },
    ));

  it('takes over from a run that is cut off, which has stopped by then', async () => {
    const [store, clock] = [new MemoryStore(), new VirtualClock()];
    const cutOff = Object.create(store);
    let checkFirst;
    void withLease(partsOf(cutOff, clock), (checkHold) => ((checkFirst = checkHold), new Promise(() => undefined)));
    await clock.run(60_000);
    checkFirst();
    cutOff.putRecord = () => Promise.reject(new Error('No answer.'));
    const second = withLease(partsOf(store, clock), async () => expect(checkFirst).toThrow('lost its hold'));
    await clock.run(35_000);
    await second;
  });
});
