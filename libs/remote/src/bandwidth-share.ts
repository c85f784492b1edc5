import { type Clock, every } from '@spancast/clock';
import type { Service } from '@spancast/contracts';
import { DEMAND } from '@spancast/gate';
import { HEARTBEAT_MS, listEdges, type SessionState } from '@spancast/session-state';

/** The part of the cap that is split evenly however busy the edges are, so that an idle edge can start a viewer. */
const EVEN_PART = 0.05;

export interface BandwidthShareParts {
  readonly state: SessionState;
  readonly clock: Clock;
  readonly edgeId: string;
  /** For all edges together. */
  readonly totalBytesPerSecond: number;
  readonly setBandwidth: (bytesPerSecond: number) => void;
}

/** Keeps one edge's cap at its share of the total. While Redis is away the last share stands. */
export function keepBandwidthShare(parts: BandwidthShareParts): Service {
  const { state, edgeId } = parts;
  const adjust = async (): Promise<void> => {
    const [edges, demands] = await Promise.all([listEdges(state), state.list(DEMAND)]);
    // An edge that reads all that it may is given more, for as long as there is some to spare.
    const needs = edges.map((edge) =>
      Math.max(edge.storageReadBytesPerSecond, demands.get(edge.id)?.storageBytesPerSecond ?? 0),
    );
    const share = split(parts.totalBytesPerSecond, needs)[edges.findIndex(({ id }) => id === edgeId)];
    if (share !== undefined) parts.setBandwidth(share);
  };
  const timer = every(parts.clock, HEARTBEAT_MS, () => void adjust().catch(() => undefined));
  return {
    stop() {
      timer.cancel();
      return Promise.resolve();
    },
  };
}

/** Each gets its need, cut in proportion when there is too little, and an even part of the rest. */
export function split(total: number, needs: readonly number[]): number[] {
  const needed = needs.reduce((sum, need) => sum + need, 0);
  const given = Math.min(needed, total * (1 - EVEN_PART));
  return needs.map((need) => (need > 0 ? given * (need / needed) : 0) + (total - given) / needs.length);
}
