import type { DiskStatus, StorageNode } from '@spancast/raid';
import { observeScheduler } from '@spancast/scheduler';
import type { Meter } from '@spancast/telemetry';
import type { FolderVolume } from './folder-volume.ts';
import type { FrameCache } from './frame-cache.ts';

export function observeNode(
  meter: Meter,
  node: StorageNode,
  volumes: readonly FolderVolume[],
  cache: FrameCache,
): void {
  for (const { scheduler, path } of volumes) observeScheduler(meter, scheduler, { disk: path });

  const ofDisks = (name: string, description: string, value: (disk: DiskStatus) => number): void =>
    meter.createObservableGauge(`spancast_node_disk_${name}`, { description }).addCallback((result) => {
      for (const disk of node.status().disks) result.observe(value(disk), { disk: disk.path });
    });
  ofDisks('up', '1 while the disk works', (disk) => Number(disk.problem === null));
  ofDisks('size_bytes', 'The size of its file system', (disk) => disk.totalBytes);
  ofDisks('free_bytes', 'The room left on its file system', (disk) => disk.freeBytes);

  meter
    .createObservableCounter('spancast_node_read_bytes', { description: 'Bytes read for viewers, by where they were' })
    .addCallback((result) => {
      result.observe(cache.totals.hitBytes, { source: 'cache' });
      result.observe(cache.totals.missBytes, { source: 'disk' });
    });
  meter
    .createObservableGauge('spancast_node_cache_bytes', { description: 'Bytes in the second-level cache' })
    .addCallback((result) => result.observe(cache.sizeBytes));
  meter
    .createObservableGauge('spancast_node_upper_cache_bytes', { description: 'This node’s share of the edges’ caches' })
    .addCallback((result) => result.observe(cache.upperBytes));
}
