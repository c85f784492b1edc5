import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { isAbsolute, join, resolve, sep } from 'node:path';
import { systemClock as clock } from '@spancast/clock';
import { domainsNeeded, ifAbsent, messageOf, Refusal, type StoreAddress } from '@spancast/contracts';
import type { Backend } from '@spancast/migration';
import type { RaidArray } from '@spancast/raid';
import { FolderStore, holdFolder } from '@spancast/store';
import type { Telemetry } from '@spancast/telemetry';
import { MiB } from '@spancast/units';
import { parseStorage, s3Options, type StorageFlags, type StoragePlace } from '../flags/storage.ts';
import { folderDepth } from './folder-depth.ts';

/** Each request is slow, but many go on at once. */
const S3_DEPTH = 64;
/** Each disk has a scheduler of its own, which needs a queue to choose from. */
const DEPTH_PER_NODE = 16;
/** A whole segment, at most bit rates. S3's reads hold memory of their own, and are quicker side by side. */
const MAX_MERGED_BYTES = { disks: 4 * MiB, s3: MiB };
const UNFINISHED_UPGRADE =
  'An earlier release has used this bucket, so the catalogue is read over and over: once none runs, run `spancast finish-upgrade`';
/** What a data folder keeps beside its store. */
const DATA_FILES = ['admin-token', 'watched-files.jsonl'];

export interface StorageSettings extends StorageFlags {
  /** Empty in a cluster, which has no folder store. */
  readonly data: string;
  readonly clusterSecret?: string | undefined;
  /** This process's cache, which the storage nodes' caches allow for. */
  readonly cacheBytes?: number | undefined;
  /** Seconds. Only a process that runs maintenance has it. */
  readonly rebuildAfter?: number | undefined;
}

export interface StoreBackend extends Backend {
  /** How many reads it is given at once. */
  readonly depth: number;
  readonly maxMergedBytes: number;
  readonly array?: RaidArray;
}

/** The store that the flags name. */
export function ownAddress(settings: StorageSettings): StoreAddress {
  const { storage, data, s3Endpoint } = settings;
  if (s3Endpoint !== undefined && storage?.kind !== 's3') {
    throw new Refusal('invalid', '--s3-endpoint names a server but no bucket: add --storage s3://bucket/prefix.');
  }
  return storage ? addressOf(storage, settings) : { where: data };
}

/** The target that an operator asks for. What is left out is as in the store that is in use, or else as in the flags. */
export function targetAddress(asked: StoreAddress, inUse: StoreBackend, settings: StorageSettings): StoreAddress {
  const place = placeOf(asked.where);
  if (asked.raid !== undefined && place?.kind !== 'array') {
    throw new Refusal('invalid', '--raid is only for a target of storage nodes.');
  }
  if ((asked.s3Endpoint ?? asked.s3Region) !== undefined && place?.kind !== 's3') {
    throw new Refusal('invalid', '--s3-endpoint and --s3-region are only for a target in S3.');
  }
  if (asked.s3Endpoint?.includes('@'))
    throw new Refusal('invalid', '--s3-endpoint must hold no user name or password.');
  if (!place) {
    const where = resolve(asked.where);
    if (`${where}${sep}`.startsWith(join(inUse.address.where, 'store', sep))) {
      throw new Refusal('invalid', `${where} is inside the store that is to be moved.`);
    }
    if (settings.data !== '') return { where };
    throw new Refusal(
      'invalid',
      'A cluster cannot use a folder: migrate to storage nodes or S3, or from `spancast serve`.',
    );
  }
  const raid = asked.raid ?? inUse.array?.level ?? settings.raid;
  if (place.kind === 'array' && place.urls.length < domainsNeeded(raid)) {
    const counts = `${domainsNeeded(raid)} storage nodes or more, and the target has ${place.urls.length}`;
    throw new Refusal('invalid', `RAID ${raid} needs ${counts}: add nodes, or give another --raid.`);
  }
  const s3Endpoint = asked.s3Endpoint ?? inUse.address.s3Endpoint ?? settings.s3Endpoint;
  return addressOf(place, {
    raid,
    s3Endpoint,
    s3Region: asked.s3Region ?? inUse.address.s3Region ?? settings.s3Region,
  });
}

export async function openBackend(
  address: StoreAddress,
  settings: StorageSettings,
  telemetry: Pick<Telemetry, 'log' | 'meter'>,
): Promise<StoreBackend> {
  const place = placeOf(address.where);
  if (place?.kind === 'array') {
    const { openArray } = await import('@spancast/raid-http');
    const [raid, rebuildAfterMs] = [address.raid ?? settings.raid, 1000 * (settings.rebuildAfter ?? 0)];
    const array = await openArray({ ...settings, ...place, raid, rebuildAfterMs, clock, telemetry });
    const depth = DEPTH_PER_NODE * array.upkeep.lastHealth().nodes.length;
    return { address, store: array, array, depth, maxMergedBytes: MAX_MERGED_BYTES.disks };
  }
  if (place?.kind === 's3') {
    const options = s3Options(place, address);
    const { S3Store } = await import('@spancast/store-s3');
    const store = await S3Store.open(options);
    if (store.earlierRelease.wasSeenAtOpen) telemetry.log.warn({}, UNFINISHED_UPGRADE);
    return { address, store, depth: S3_DEPTH, maxMergedBytes: MAX_MERGED_BYTES.s3 };
  }
  const folder = join(address.where, 'store');
  const store = address.where === settings.data ? await FolderStore.open(folder) : await openOtherData(address.where);
  if (!store.direct) telemetry.log.debug({}, 'No direct I/O here: reads go through the page cache');
  const furnish = (): Promise<void> => copyDataFiles(settings.data, address.where);
  return { address, store, furnish, depth: folderDepth(folder), maxMergedBytes: MAX_MERGED_BYTES.disks };
}

/** Undefined for a folder. */
function placeOf(where: string): StoragePlace | undefined {
  if (isAbsolute(where) && !where.includes('\0')) return undefined;
  if (!/^\s*(s3|https?):/i.test(where)) {
    throw new Refusal('invalid', '--to takes storage node URLs, s3://bucket/prefix, or the absolute path of a folder.');
  }
  try {
    return parseStorage(where);
  } catch (error) {
    throw new Refusal(
      'invalid',
      messageOf(error)
        .replace('--storage', '--to')
        .replace(/; for a folder.*/, '.'),
    );
  }
}

function addressOf(place: StoragePlace, flags: Pick<StorageFlags, 'raid' | 's3Endpoint' | 's3Region'>): StoreAddress {
  if (place.kind === 'array') return { where: place.urls.join(','), raid: flags.raid };
  return { where: `s3://${place.bucket}/${place.prefix}`, s3Endpoint: flags.s3Endpoint, s3Region: flags.s3Region };
}

/** The store of a data folder that this process does not hold yet. It holds it until the store is closed. */
async function openOtherData(data: string): Promise<FolderStore> {
  const names = await readdir(data)
    .catch(ifAbsent<string[]>([]))
    .catch((cause: unknown) => {
      throw new Refusal('invalid', `${data} cannot be used as a folder: ${messageOf(cause)}`, { cause });
    });
  if (!names.includes('store') && names.some((name) => name !== 'lock' && name !== 'lost+found')) {
    throw new Refusal('conflict', `${data} is not empty: a migration needs a folder of its own.`);
  }
  const hold = await holdFolder(data);
  try {
    // It is given the signing keys, and a data folder that was there already may be one that others can enter.
    await mkdir(join(data, 'store'), { recursive: true, mode: 0o700 });
    return await FolderStore.open(join(data, 'store'), { hold });
  } catch (error) {
    await hold.stop();
    throw error;
  }
}

async function copyDataFiles(from: string, to: string): Promise<void> {
  for (const name of from === to ? [] : DATA_FILES) {
    const bytes = await readFile(join(from, name)).catch(ifAbsent(undefined));
    if (bytes) await writeFile(join(to, name), bytes, { mode: 0o600, flush: true });
  }
}
