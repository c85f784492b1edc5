import { MAX_NODES } from '@spancast/raid';
import { GiB } from '@spancast/units';

export const ASSUMED = {
  viewers: 100_000,
  /** Picture and sound together. Each viewer has a stream of each. */
  bytesPerSecond: 500_000,
  titles: 5000,
  titleSeconds: 5400,
  visitSeconds: 1200,
  /** A seek, a pause or a change of rendition, each taken to end both streams and begin two more. */
  secondsBetweenSeeks: 300,
  /** The whole audience arrives within this time in a rush. */
  rushSeconds: 60,
  saved: 0.4,
  edgeCacheBytes: 4 * GiB,
  /** Of a group. A title is on as many nodes as they are together. */
  dataUnits: 8,
  parityUnits: 2,
  disksPerNode: 2,
  diskBytesPerSecond: 400e6,
  networkBytesPerSecond: 25e9 / 8,
  /** The share of a core, a disk or a network port that may be used. */
  busy: 0.6,
  periodSeconds: 10,
  /** Of `session` and of `admission`, at least. */
  replicas: 2,
};

/** Node probes are measured in an array of so many. */
export const PROBED_NODES = 32;

/** The most nodes in an array, and the partitions among which replicas of `session` share the titles. */
export const LIMITS = { nodes: MAX_NODES, partitions: 12 };
