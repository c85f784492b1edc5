import { sleep, VirtualClock } from '@spancast/clock';
import { MemoryStore } from '@spancast/store/testing';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { StepLog } from './step-log.ts';

const STEP = { format: 1, id: '0123456789abcdef', from: 'old', to: { where: 'new' }, mover: null };
/** How long each of a process's requests takes to land: some very late, and some never. */
const delays = fc.array(fc.oneof(fc.nat(30), fc.nat(30), fc.nat(3000), fc.constant(1e9)), { minLength: 8 });

test('of steps that are offered at once, everyone learns the same one, whoever stalls or dies', async () => {
  await fc.assert(
    fc.asyncProperty(fc.tuple(delays, delays, delays), async (delaysOfEach) => {
      const [clock, store, written] = [new VirtualClock(), new MemoryStore(), new Set()];
      const logs = [...delaysOfEach, []].map((delays) => {
        const travel = () => sleep(clock, delays.shift() ?? 1);
        const slow = {
          getRecord: (key) => travel().then(() => store.getRecord(key)),
          async putRecord(key, value) {
            await travel();
            if (key === 'migration/steps/1') written.add(value);
            await store.putRecord(key, value);
          },
          async *listRecords(prefix) {
            await travel();
            yield* store.listRecords(prefix);
          },
        };
        return new StepLog(slow, clock, () => {});
      });
      ['moved', 'copying', 'cancelled'].forEach((phase, at) => void logs[at].offer(logs[at].head, { ...STEP, phase }));
      await clock.run(60_000);
      void logs[3].offer(logs[3].head, { ...STEP, phase: 'holding' });
      await clock.run(60_000);
      expect(written.size).toBe(1);
      for (const { head } of logs) if (head.step) expect(head).toEqual(logs[3].head);
    }),
    { numRuns: 300 },
  );
});
