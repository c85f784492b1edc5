import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { checkRestorable, type RestoreParts, withLease } from '@spancast/backup';
import { systemClock as clock } from '@spancast/clock';
import { shapeOf } from '@spancast/contracts';
import { FolderStore, holdFolder, MARKER, type ObjectStore } from '@spancast/store';
import { startTelemetry } from '@spancast/telemetry';
import type { StorageFlags } from '../flags/storage.ts';
import { printNote } from '../output.ts';
import { bucketPlace, type Place } from './places.ts';

/** Of a RAID level that is as wide as its array. */
const MAX_GROUP_UNITS = 16;

export interface TargetFlags extends StorageFlags {
  readonly data: string;
  readonly clusterSecret?: string | undefined;
}

type Work = (parts: Pick<RestoreParts, 'store' | 'checkHold' | 'expansion'>) => Promise<void>;

/** The store that a restore is to fill. */
export interface RestoreTarget {
  readonly where: string;
  /** Refuses one that is seen not to be empty, and writes nothing. */
  check(): Promise<void>;
  /** Opens it, and keeps other restores out during the work. */
  fill(work: Work): Promise<void>;
}

export function targetOf(flags: TargetFlags): RestoreTarget {
  const { storage } = flags;
  if (!storage) return inFolder(flags.data);
  return storage.kind === 's3' ? inBucket(bucketPlace(storage, flags)) : inArray(storage.urls, flags);
}

function inFolder(data: string): RestoreTarget {
  const folder = join(data, 'store');
  return {
    where: data,
    async check() {
      if (existsSync(join(folder, MARKER))) await using(FolderStore.openToRead(folder), checkRestorable);
    },
    async fill(work) {
      // The data folder may be one that others can enter.
      process.umask(0o077);
      const hold = await holdFolder(data);
      try {
        await using(await FolderStore.open(folder), (store) => work({ store, checkHold: () => undefined }));
      } finally {
        await hold.stop();
      }
    },
  };
}

function inBucket({ where, s3 }: Required<Place>): RestoreTarget {
  const load = (): Promise<typeof import('@spancast/store-s3')> => import('@spancast/store-s3');
  return {
    where,
    check: async () => using((await load()).S3Store.openToRead(s3), checkRestorable),
    fill: async (work) => using(await (await load()).S3Store.open(s3), (store) => leased(store, where, work)),
  };
}

function inArray(urls: readonly string[], { raid, clusterSecret }: TargetFlags): RestoreTarget {
  const where = urls.join();
  const { dataUnits, parityUnits } = shapeOf(raid);
  const units = Math.min(urls.length, dataUnits === undefined ? MAX_GROUP_UNITS : dataUnits + parityUnits);
  const expansion = units / Math.max(1, units - parityUnits);
  return {
    where,
    // Opening new nodes makes an array of them, which is a write.
    check: () => Promise.resolve(),
    async fill(work) {
      const { openArray } = await import('@spancast/raid-http');
      const telemetry = await startTelemetry({
        service: 'restore',
        logLevel: 'warn',
        logFormat: 'text',
        traceSample: 0,
      });
      try {
        const array = await openArray({ urls, raid, clusterSecret, clock, telemetry });
        await using(array, (store) => leased(store, where, (parts) => work({ ...parts, expansion })));
      } finally {
        await telemetry.stop();
      }
    },
  };
}

async function leased(store: ObjectStore, where: string, work: Work): Promise<void> {
  await checkRestorable(store);
  const onWait = (): void =>
    printNote('An earlier restore did not end. Waiting up to 30 s to see that it has stopped.');
  await withLease({ store, clock, task: 'restore', where, onWait }, (checkHold) => work({ store, checkHold }));
}

function using(store: ObjectStore, work: (store: ObjectStore) => Promise<void>): Promise<void> {
  return work(store).finally(() => store.close());
}
