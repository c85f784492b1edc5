import { NODE_POLICIES, NodeCache, type NodePolicyName } from '@spancast/node-cache';
import type { MissStream } from './streams.ts';

/** The node cache's size, as a multiple of the size of the cache above it. */
const SIZES = [0.25, 0.5, 1, 2, 4];

export interface NodeCacheResult {
  readonly policy: NodePolicyName;
  readonly capacityUnits: number;
  /** Of the requests that reach the node, from 0 to 1. */
  readonly hitRatio: number;
}

/** Plays the stream against the storage node's own cache, under each policy at each size. */
export function compareNodeCaches(stream: MissStream, sizes = SIZES): NodeCacheResult[] {
  return sizes.flatMap((size) =>
    NODE_POLICIES.map((policy) => {
      const capacityUnits = size * stream.upperUnits;
      return { policy, capacityUnits, hitRatio: hitRatioOf(new NodeCache({ capacityUnits, policy }), stream) };
    }),
  );
}

function hitRatioOf(cache: NodeCache<true>, { keys, upperUnits, warmup }: MissStream): number {
  cache.upperUnits = upperUnits;
  let warmupHits = 0;
  for (const key of keys) {
    if (cache.now === warmup) warmupHits = cache.hits;
    if (!cache.get(key)) cache.set(key, true);
  }
  return (cache.hits - warmupHits) / (keys.length - warmup);
}
