import { randomBytes } from 'node:crypto';
import type { Clock } from '@spancast/clock';
import type { RaidLevel } from '@spancast/contracts';
import { RaidArray } from '@spancast/raid';
import type { Telemetry } from '@spancast/telemetry';
import { HttpNode } from './http-node.ts';
import { observeArray } from './metrics.ts';

export interface OpenArrayOptions {
  /** In any order. Under RAID 4 the last holds the parity. */
  readonly urls: readonly string[];
  readonly raid: RaidLevel;
  readonly clusterSecret?: string | undefined;
  /** This process's cache, which the nodes' caches allow for. */
  readonly cacheBytes?: number | undefined;
  /** How long a node may be dead before it is rebuilt onto the others. 0 or absent for never. */
  readonly rebuildAfterMs?: number | undefined;
  readonly clock: Clock;
  readonly telemetry: Pick<Telemetry, 'log' | 'meter'>;
}

/** One attempt. It refuses with `unavailable` while too few nodes are up; any other refusal is final. */
export async function openArray(options: OpenArrayOptions): Promise<RaidArray> {
  const { urls, raid, clusterSecret, cacheBytes, rebuildAfterMs = 0, clock, telemetry } = options;
  const upperCache = cacheBytes
    ? `${randomBytes(8).toString('hex')} ${Math.ceil(cacheBytes / urls.length)}`
    : undefined;
  const connect = (url: string): HttpNode => new HttpNode(url, { clock, clusterSecret, upperCache });
  const array = await RaidArray.open({ urls, level: raid, rebuildAfterMs, connect, clock, log: telemetry.log });
  observeArray(telemetry.meter, array);
  return array;
}
