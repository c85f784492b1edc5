import { join } from 'node:path';
import { checkServable } from '@spancast/backup/marks';
import { systemClock as clock } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import type { RaidArray } from '@spancast/raid';
import { DeadlineScheduler, observeScheduler, scheduled } from '@spancast/scheduler';
import { FolderStore, type ObjectStore } from '@spancast/store';
import type { Telemetry } from '@spancast/telemetry';
import { MiB } from '@spancast/units';
import type { StorageFlags } from '../flags/storage.ts';
import { whenStorageAnswers } from './await-storage.ts';
import { folderDepth } from './folder-depth.ts';
import type { Lifecycle } from './lifecycle.ts';

/** Each request is slow, but many go on at once. */
const S3_DEPTH = 64;
/** Each disk has a scheduler of its own, which needs a queue to choose from. */
const DEPTH_PER_NODE = 16;
/** A whole segment, at most bit rates. S3's reads hold memory of their own, and are quicker side by side. */
const MAX_MERGED_BYTES = { disks: 4 * MiB, s3: MiB };
const UNFINISHED_UPGRADE =
  'An earlier release has used this bucket, so the catalogue is read over and over: once none runs, run `spancast finish-upgrade`';

export interface StorageSettings extends StorageFlags {
  readonly data: string;
  readonly clusterSecret?: string | undefined;
  /** This process's cache, which the storage nodes' caches allow for. */
  readonly cacheBytes?: number | undefined;
  /** Seconds. Only a process that runs maintenance has it. */
  readonly rebuildAfter?: number | undefined;
}

export interface Storage {
  /** Its reads go through the scheduler. */
  readonly store: ObjectStore;
  readonly scheduler: DeadlineScheduler;
  /** The array itself, for scrubs, rebuilds and moves. */
  readonly array?: RaidArray | undefined;
}

interface BackEnd {
  readonly store: ObjectStore;
  /** How many reads it is given at once. */
  readonly depth: number;
  readonly array?: RaidArray;
}

/** Waits for storage that is out of reach, by default for ever. It is closed when the process stops. */
export async function openStorage(life: Lifecycle, settings: StorageSettings, patienceMs?: number): Promise<Storage> {
  const { telemetry } = life;
  const backEnd = await whenStorageAnswers(life, () => openBackEnd(settings, telemetry), patienceMs);
  const { depth, array } = backEnd;
  const bandwidthBytesPerSecond = settings.storageBandwidth;
  const maxMergedBytes = MAX_MERGED_BYTES[settings.storage?.kind === 's3' ? 's3' : 'disks'];
  const scheduler = new DeadlineScheduler(backEnd.store, { clock, depth, bandwidthBytesPerSecond, maxMergedBytes });
  observeScheduler(telemetry.meter, scheduler);
  const store = scheduled(backEnd.store, scheduler);
  life.defer(() => store.close());
  await whenStorageAnswers(life, () => checkServable(store), patienceMs);
  return { store, scheduler, array };
}

async function openBackEnd(settings: StorageSettings, telemetry: Telemetry): Promise<BackEnd> {
  const { storage, raid, clusterSecret, cacheBytes, rebuildAfter = 0 } = settings;
  if (settings.s3Endpoint !== undefined && storage?.kind !== 's3') {
    throw new Refusal('invalid', '--s3-endpoint names a server but no bucket: add --storage s3://bucket/prefix.');
  }
  if (storage?.kind === 'array') {
    const { openArray } = await import('@spancast/raid-http');
    const rebuildAfterMs = 1000 * rebuildAfter;
    const array = await openArray({ ...storage, raid, clusterSecret, cacheBytes, rebuildAfterMs, clock, telemetry });
    return { store: array, array, depth: DEPTH_PER_NODE * array.upkeep.lastHealth().nodes.length };
  }
  if (storage?.kind === 's3') {
    // Some servers would take the writes, under a prefix that no listing finds.
    if (settings.s3Endpoint && new URL(settings.s3Endpoint).pathname.replaceAll('/', '') === storage.bucket) {
      throw new Refusal('invalid', `The bucket's name is in --s3-endpoint too: leave /${storage.bucket} out of it.`);
    }
    const { S3Store } = await import('@spancast/store-s3');
    const region = [settings.s3Region, process.env.AWS_REGION].find(Boolean);
    const store = await S3Store.open({ ...storage, endpoint: settings.s3Endpoint, region });
    if (store.earlierRelease.wasSeenAtOpen) telemetry.log.warn({}, UNFINISHED_UPGRADE);
    return { store, depth: S3_DEPTH };
  }
  const folder = join(settings.data, 'store');
  const store = await FolderStore.open(folder);
  if (!store.direct) telemetry.log.debug({}, 'No direct I/O here: reads go through the page cache');
  return { store, depth: folderDepth(folder) };
}
