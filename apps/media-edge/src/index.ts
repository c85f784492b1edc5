import { PLANS, STREAM_EVENTS } from '@spancast/allocation';
import { allocatePool, BlockCache, POLICIES, type PolicyName } from '@spancast/cache';
import { TITLE_CHANGES } from '@spancast/catalogue';
import { type Clock, within } from '@spancast/clock';
import { type Edges, type EventBus, Refusal, type Service, type SessionState, stopAll } from '@spancast/contracts';
import { DEMAND, Edge, Promises } from '@spancast/edge';
import { keepAnnounced, keepFresh } from '@spancast/gate';
import type { ReadScheduler } from '@spancast/scheduler';
import type { ObjectStore } from '@spancast/store';
import type { Telemetry } from '@spancast/telemetry';
import { formatSize } from '@spancast/units';
import { demandWithin } from './demand.ts';
import { firstByteRecorder, observeEdge } from './metrics.ts';
import { type SsdSettings, startSsd } from './ssd.ts';
import { recordViewings } from './viewings.ts';

export type { SsdSettings };

const MIN_BLOCKS = 8;
/** Less than a gateway waits for an edge. */
const WRITE_WAIT_MS = 2500;

export interface MediaEdgeParts {
  readonly edgeId: string;
  /** Where gateways reach it. Absent when they share its process. */
  readonly url?: string | undefined;
  /** Once it aborts, the gate sends no more viewers here, though reads are still served. */
  readonly draining?: AbortSignal;
  readonly scheduler: ReadScheduler;
  /** In a cluster that is told its bandwidth, what the other edges' promises leave for this one's. */
  readonly promisableBytesPerSecond?: () => number;
  /** Where viewings go. */
  readonly store: ObjectStore;
  readonly viewingsDays?: number | undefined;
  readonly bus: EventBus;
  readonly state: SessionState;
  readonly clock: Clock;
  readonly telemetry: Telemetry;
  /** In bytes. */
  readonly cache: number;
  readonly block: number;
  readonly policy: PolicyName;
  readonly ssd?: SsdSettings | undefined;
  /** In cores, and in bytes a second. The gate admits nobody here past them. */
  readonly edgeCpu?: number | undefined;
  readonly edgeNetwork?: number | undefined;
  /** In seconds. */
  readonly readAhead: number;
  readonly period: number;
}

export function startMediaEdge(parts: MediaEdgeParts): Edges & Service {
  const { edgeId, url, scheduler, bus, state, clock, telemetry, policy } = parts;
  if (parts.cache < MIN_BLOCKS * parts.block) {
    const sizes = `${formatSize(parts.cache)} holds fewer than ${MIN_BLOCKS} blocks of ${formatSize(parts.block)}`;
    throw new Refusal('invalid', `A cache of ${sizes}. Raise --cache or lower --block.`);
  }
  const cache = new BlockCache(allocatePool(parts.cache, parts.block), POLICIES[policy], clock);
  const keptSsd = parts.ssd && startSsd(parts.ssd, cache, parts);
  const ssd = keptSsd?.tier;
  const capacityBytesPerSecond = (): number | undefined => scheduler.capacityBytesPerSecond();
  const recording = recordViewings(parts);
  const { recorder } = recording;
  const edge = new Edge({
    edgeId,
    clock,
    cache,
    policy,
    scheduler,
    ssd,
    promises: new Promises({ capacityBytesPerSecond, promisableBytesPerSecond: parts.promisableBytesPerSecond }),
    readAheadSeconds: parts.readAhead,
    periodSeconds: parts.period,
    publish: (events) => bus.publish(STREAM_EVENTS, events),
    onFirstByte: firstByteRecorder(telemetry.meter),
    onSent: recorder && ((read) => recorder.note(read)),
  });
  observeEdge(telemetry.meter, edge, cache, clock);

  const reporting = { state, clock, log: telemetry.log };
  const announcing = keepAnnounced(reporting, {
    id: edgeId,
    url,
    cacheBytes: cache.capacityBlocks * cache.blockBytes,
    ssdBytes: () => (ssd?.health.phase === 'failed' ? 0 : ssd?.sizeBytes),
    storageReadBytes: () => edge.totals.storageReadBytes,
    capacityBytesPerSecond,
  });
  parts.draining?.addEventListener('abort', () => void announcing.stop());
  const limits = { cpuCores: parts.edgeCpu, networkBytesPerSecond: parts.edgeNetwork };
  const services = [
    keepFresh(reporting, DEMAND, edgeId, demandWithin(limits, edge, clock)),
    announcing,
    bus.subscribe(PLANS, (plan) => {
      if (plan.edgeId === edgeId && plan.madeWallMs >= (cache.plan?.madeWallMs ?? 0)) cache.setPlan(plan);
    }),
    bus.subscribe(TITLE_CHANGES, ({ titleId, deleted }) => {
      if (!deleted) return;
      cache.dropTitle(titleId);
      ssd?.dropTitle(titleId);
    }),
    ...(keptSsd ? [keptSsd] : []),
  ];
  return {
    send: (read, sink) => edge.send(read, sink),
    leave: (titleId, viewer) => edge.leave(titleId, viewer),
    stats: () => edge.stats(),
    pictures: () => edge.pictures(),
    async writeViewings() {
      // What fails now is tried again, and logged, on the recorder's own time.
      if (recorder) await within(clock, WRITE_WAIT_MS, recorder.flush()).catch(() => undefined);
      return [recorder !== undefined];
    },
    stop: () => stopAll([edge, recording, ...services]),
  };
}
