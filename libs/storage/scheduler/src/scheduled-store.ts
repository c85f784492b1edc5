import type { ObjectStore, RangeReader } from '@spancast/store';
import { KiB } from '@spancast/units';
import type { ReadScheduler } from './read-scheduler.ts';

/** A longer read is cut up, and merged again as far as the scheduler can afford: under a low cap, hardly at all. */
const MAX_PIECE_BYTES = 128 * KiB;

/** The scheduler, for callers that would rather await a read. */
export function scheduledReader(scheduler: ReadScheduler): RangeReader {
  return {
    read: (key, offsetBytes, buffers, urgency) =>
      new Promise((resolve, reject) => {
        let pending = 0;
        let failure: Error | undefined;
        const done = (error?: Error): void => {
          failure ??= error;
          if (--pending > 0) return;
          if (failure) reject(failure);
          else resolve();
        };
        for (const buffer of buffers) {
          for (let at = 0; at < buffer.length; at += MAX_PIECE_BYTES) {
            const into = buffer.subarray(at, at + MAX_PIECE_BYTES);
            pending++;
            scheduler.submit({ key, offsetBytes: offsetBytes + at, into, urgency, done });
          }
          offsetBytes += buffer.length;
        }
        if (pending === 0) resolve();
      }),
  };
}

/** The store, with its reads of objects sent through a scheduler that reads from it. */
export function scheduled(store: ObjectStore, scheduler: ReadScheduler): ObjectStore {
  return {
    ...scheduledReader(scheduler),
    put: (key, body) => store.put(key, body),
    stat: (key) => store.stat(key),
    list: (prefix) => store.list(prefix),
    delete: (key) => store.delete(key),
    putRecord: (key, value) => store.putRecord(key, value),
    getRecord: (key) => store.getRecord(key),
    listRecords: (prefix, onDamaged) => store.listRecords(prefix, onDamaged),
    deleteRecord: (key) => store.deleteRecord(key),
    earlierRelease: store.earlierRelease,
    get isExclusive() {
      return store.isExclusive;
    },
    health: () => store.health(),
    close: () => store.close(),
  };
}
