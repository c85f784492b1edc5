import { messageOf } from '@spancast/contracts';
import type { Report } from '@spancast/raid';
import { type ObjectInfo, type ObjectStore, streamObject } from '@spancast/store';

/** The scrub of a store that keeps one copy of everything: it can find damage, but not repair it. */
export async function verifyStore(store: ObjectStore, report: Report, signal: AbortSignal): Promise<void> {
  const records = store.listRecords('', (key) => report.addProblem(`The record ${key} is damaged.`));
  for (const listing = records[Symbol.asyncIterator](); !(await listing.next()).done;) signal.throwIfAborted();

  const objects: ObjectInfo[] = [];
  for await (const object of store.list('')) {
    objects.push(object);
    report.totalBytes += object.sizeBytes;
  }
  for (const { key, sizeBytes } of objects) {
    const doneBytes = report.doneBytes + sizeBytes;
    try {
      for await (const chunk of streamObject(store, key, sizeBytes)) {
        signal.throwIfAborted();
        report.doneBytes += chunk.length;
      }
    } catch (error) {
      signal.throwIfAborted();
      const wasDeleted = (await store.stat(key).catch(() => true)) === undefined;
      if (!wasDeleted) report.addProblem(`${key} cannot be read. ${messageOf(error)}`);
    }
    report.doneBytes = doneBytes;
  }
}
