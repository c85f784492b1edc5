import { join } from 'node:path';
import { type Clock, sleep } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import type { RaidArray } from '@spancast/raid';
import { DeadlineScheduler, observeScheduler, scheduled } from '@spancast/scheduler';
import { FolderStore, type ObjectStore } from '@spancast/store';
import type { Telemetry } from '@spancast/telemetry';
import type { StorageFlags } from '../flags/storage.ts';

/** The size of Node's thread pool: a deeper queue would only wait there, in order of arrival. */
const FOLDER_DEPTH = Math.min(64, Math.max(1, Number.parseInt(process.env.UV_THREADPOOL_SIZE ?? '') || 4));
/** Each request is slow, but many go on at once. */
const S3_DEPTH = 64;
/** Each disk has a scheduler of its own, which needs a queue to choose from. */
const DEPTH_PER_NODE = 16;
const NODES_PATIENCE_MS = 60_000;
const NODES_RETRY_MS = 500;

export interface StorageSettings extends StorageFlags {
  readonly data: string;
  readonly clusterSecret?: string | undefined;
  /** This process's cache, which the storage nodes' caches allow for. */
  readonly cacheBytes?: number | undefined;
}

export interface StorageParts {
  readonly clock: Clock;
  readonly telemetry: Telemetry;
  /** Ends the wait for storage nodes. */
  readonly signal?: AbortSignal | undefined;
}

export interface Storage {
  /** Its reads go through the scheduler. Closing it closes everything here. */
  readonly store: ObjectStore;
  readonly scheduler: DeadlineScheduler;
  /** The array itself, for scrub and rebuild. */
  readonly array?: RaidArray | undefined;
}

interface BackEnd {
  readonly store: ObjectStore;
  /** How many reads it is given at once. */
  readonly depth: number;
  readonly array?: RaidArray;
}

export async function openStorage(settings: StorageSettings, parts: StorageParts): Promise<Storage> {
  const { store, depth, array } = await openBackEnd(settings, parts);
  const bandwidthBytesPerSecond = settings.storageBandwidth;
  const scheduler = new DeadlineScheduler(store, { clock: parts.clock, depth, bandwidthBytesPerSecond });
  observeScheduler(parts.telemetry.meter, scheduler);
  return { store: scheduled(store, scheduler), scheduler, array };
}

async function openBackEnd(settings: StorageSettings, parts: StorageParts): Promise<BackEnd> {
  const { storage } = settings;
  if (storage?.kind === 'array') {
    const array = await awaitArray(storage.urls, settings, parts);
    return { store: array, array, depth: DEPTH_PER_NODE * storage.urls.length };
  }
  if (storage?.kind === 's3') {
    const { S3Store } = await import('@spancast/store-s3');
    const region = settings.s3Region ?? process.env.AWS_REGION;
    return { store: await S3Store.open({ ...storage, endpoint: settings.s3Endpoint, region }), depth: S3_DEPTH };
  }
  const store = await FolderStore.open(join(settings.data, 'store'));
  if (!store.direct) parts.telemetry.log.debug({}, 'No direct I/O here: reads go through the page cache');
  return { store, depth: FOLDER_DEPTH };
}

/** The nodes may be starting at the same time as this process. */
async function awaitArray(
  urls: string[],
  { raid, clusterSecret, cacheBytes }: StorageSettings,
  { clock, telemetry, signal }: StorageParts,
): Promise<RaidArray> {
  const { openArray } = await import('@spancast/raid-http');
  const giveUpMs = clock.nowMs() + NODES_PATIENCE_MS;
  for (let attempt = 1; ; attempt++) {
    try {
      return await openArray({ urls, raid, clusterSecret, cacheBytes, clock, telemetry });
    } catch (err) {
      if (!(err instanceof Refusal && err.kind === 'unavailable') || clock.nowMs() > giveUpMs) throw err;
      if (attempt === 1) telemetry.log.warn({ err }, 'Waiting up to a minute for the storage nodes');
    }
    await sleep(clock, NODES_RETRY_MS, signal);
    signal?.throwIfAborted();
  }
}
