import { join } from 'node:path';
import type { Clock } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import { DeadlineScheduler, observeScheduler, scheduled } from '@spancast/scheduler';
import { FolderStore, type ObjectStore } from '@spancast/store';
import type { Telemetry } from '@spancast/telemetry';
import type { StorageFlags } from '../flags/storage.ts';

/** The size of Node's thread pool: a deeper queue would only wait there, in order of arrival. */
const FOLDER_DEPTH = Math.min(64, Math.max(1, Number.parseInt(process.env.UV_THREADPOOL_SIZE ?? '') || 4));
/** Each request is slow, but many go on at once. */
const S3_DEPTH = 64;

export interface StorageSettings extends StorageFlags {
  readonly data: string;
  readonly clusterSecret?: string | undefined;
  /** This process's cache, which the storage nodes' caches allow for. */
  readonly cacheBytes?: number | undefined;
}

export interface StorageParts {
  readonly clock: Clock;
  readonly telemetry: Telemetry;
}

export interface Storage {
  /** Its reads go through the scheduler. Closing it closes everything here. */
  readonly store: ObjectStore;
  readonly scheduler: DeadlineScheduler;
  /** The array itself, for scrub and rebuild. */
  readonly array?: ObjectStore | undefined;
}

export async function openStorage(settings: StorageSettings, parts: StorageParts): Promise<Storage> {
  const { store, depth } = await openBackEnd(settings, parts);
  const bandwidthBytesPerSecond = settings.storageBandwidth;
  const scheduler = new DeadlineScheduler(store, { clock: parts.clock, depth, bandwidthBytesPerSecond });
  observeScheduler(parts.telemetry.meter, scheduler);
  return { store: scheduled(store, scheduler), scheduler };
}

async function openBackEnd(
  settings: StorageSettings,
  { telemetry }: StorageParts,
): Promise<{ store: ObjectStore; depth: number }> {
  const { storage } = settings;
  if (storage?.kind === 's3') {
    const { S3Store } = await import('@spancast/store-s3');
    const region = settings.s3Region ?? process.env.AWS_REGION;
    return { store: await S3Store.open({ ...storage, endpoint: settings.s3Endpoint, region }), depth: S3_DEPTH };
  }
  if (storage) throw new Refusal('invalid', 'This build cannot use storage nodes.');
  const store = await FolderStore.open(join(settings.data, 'store'));
  if (!store.direct) telemetry.log.debug({}, 'This file system has no direct I/O: reads go through the page cache');
  return { store, depth: FOLDER_DEPTH };
}
