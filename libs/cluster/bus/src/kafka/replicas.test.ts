import fc from 'fast-check';
import { expect, it } from 'vitest';
import { addReplicas } from './replicas.ts';

it('keeps the replicas that there are, and adds distinct brokers up to three, whatever their order', () => {
  const brokers = fc.uniqueArray(fc.nat(20), { minLength: 3, maxLength: 8 });
  fc.assert(
    fc.property(brokers, fc.integer({ min: 1, max: 4 }), fc.nat(11), (ids, count, partitionId) => {
      const replicas = ids.slice(0, count);
      const mended = addReplicas([{ partitionId, replicas }], ids);
      const after = mended[0]?.replicas ?? replicas;
      expect(after.slice(0, replicas.length)).toEqual(replicas);
      expect(new Set(after).size).toBe(Math.max(replicas.length, 3));
      expect(addReplicas([{ partitionId, replicas }], ids.toReversed())).toEqual(mended);
      expect(addReplicas([{ partitionId, replicas: after }], ids)).toEqual([]);
    }),
  );
});

it('leaves a partition whose broker is away, and any while there are two brokers', () => {
  expect(addReplicas([{ partitionId: 0, replicas: [1] }], [2, 3, 4])).toEqual([]);
  expect(addReplicas([{ partitionId: 0, replicas: [1] }], [1, 2])).toEqual([]);
});
