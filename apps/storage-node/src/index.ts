import type { Clock } from '@spancast/clock';
import { type Log, Refusal, type Service } from '@spancast/contracts';
import { type ClusterSecrets, HttpServer } from '@spancast/http';
import type { NodePolicyName } from '@spancast/node-cache';
import { MAX_DISKS_PER_NODE, StorageNode } from '@spancast/raid';
import { holdFolder } from '@spancast/store';
import type { Telemetry } from '@spancast/telemetry';
import { serveChannels } from './channels.ts';
import { CallsModule } from './calls.module.ts';
import { DISK_DEPTH, MAX_MERGED_EXTENTS } from './disk-reader.ts';
import { ExtentCache } from './extent-cache.ts';
import { FolderVolume } from './folder-volume.ts';
import { observeNode } from './metrics.ts';
import { nodeGuard } from './requests.ts';
import { serveShards } from './shard-routes.ts';
import { Slots } from './slots.ts';
import { UpperCaches } from './upper-caches.ts';

/** 33 MiB, for bytes that are on their way to a reader and not in the cache. Past that, the disks wait. */
const LOAN_SLOTS = 256;

export interface StorageNodeParts extends ClusterSecrets {
  readonly clock: Clock;
  readonly telemetry: Telemetry;
  readonly host: string;
  readonly port: number;
  /** One absolute path for each disk. */
  readonly disks: readonly string[];
  /** Nodes with the same name fail together. With none, the node is a failure domain of its own. */
  readonly failureDomain?: string | undefined;
  readonly cacheBytes: number;
  readonly policy: NodePolicyName;
}

export interface RunningNode extends Service {
  readonly server: HttpServer;
  readonly port: number;
}

export async function startStorageNode(parts: StorageNodeParts): Promise<RunningNode> {
  const { clock, telemetry, disks } = parts;
  if (disks.length === 0 || disks.length > MAX_DISKS_PER_NODE || new Set(disks).size < disks.length) {
    throw new Refusal('invalid', `A storage node takes 1 to ${MAX_DISKS_PER_NODE} disks, each named once.`);
  }
  const started: { stop(): unknown }[] = [];
  const stop = async (): Promise<void> => {
    for (let part; (part = started.pop());) await part.stop();
  };
  try {
    for (const disk of disks) started.push(...(await holdDisk(disk, telemetry.log)));
    const cache = new ExtentCache(parts.cacheBytes, parts.policy);
    const slots = new Slots(cache.capacitySlots + LOAN_SLOTS + disks.length * DISK_DEPTH * MAX_MERGED_EXTENTS, clock);
    const volumes = disks.map((disk) => new FolderVolume(disk, cache, slots, clock));
    started.push(...volumes);
    const node = await StorageNode.start(volumes, clock, telemetry.log, parts.failureDomain);
    started.push(node);
    observeNode(telemetry.meter, node, volumes, cache);

    const upperCaches = new UpperCaches(clock);
    const onUpperCache = (report: string): void => {
      upperCaches.hear(report);
      cache.upperBytes = upperCaches.totalBytes;
    };
    const providers = [{ provide: StorageNode, useValue: node }];
    const guard = nodeGuard(parts);
    const server = await HttpServer.create({ telemetry, guard, modules: [CallsModule], providers });
    started.push(server);
    // With one disk of several left it still serves, and the array's health tells of the others.
    server.readiness.obstacle = () =>
      node.status().disks.some(({ problem }) => problem === null) ? undefined : 'This node has no usable disk.';
    serveShards(server.fastify, node, clock, onUpperCache);
    serveChannels(server.fastify.server, { ...parts, node, log: telemetry.log, onUpperCache });
    return { server, port: await server.listen(parts.host, parts.port), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** A disk that another process holds is a mistake. One that cannot be used is a fault, and the node starts without. */
async function holdDisk(disk: string, log: Log): Promise<Service[]> {
  try {
    return [await holdFolder(disk)];
  } catch (err) {
    if (err instanceof Refusal && err.kind === 'conflict') throw err;
    log.warn({ disk, err }, 'A disk could not be locked');
    return [];
  }
}
