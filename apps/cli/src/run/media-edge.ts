import { hostname, networkInterfaces } from 'node:os';
import { authority } from '@spancast/http';
import { startMediaEdge } from '@spancast/media-edge';
import { createEdgeServer, keepBandwidthShare, Late, type LateEdge } from '@spancast/remote';
import type { Lifecycle } from '../assembly/lifecycle.ts';
import type { CacheFlags } from '../flags/cache.ts';
import type { EdgeLimitFlags } from '../flags/edge-limits.ts';
import { type SsdFlags, ssdSettings } from '../flags/ssd.ts';
import type { StorageFlags } from '../flags/storage.ts';
import type { ViewingsFlags } from '../flags/viewings.ts';
import { awaitStorage, joinCluster, type MemberFlags, runMember } from './member.ts';

type Flags = MemberFlags &
  CacheFlags &
  EdgeLimitFlags &
  SsdFlags &
  StorageFlags &
  ViewingsFlags & { readonly edgeId?: string; readonly edgeUrl?: string };

export function runMediaEdge(flags: Flags): Promise<never> {
  const { host, storageBandwidth } = flags;
  const edge: LateEdge = new Late();
  const start = async (life: Lifecycle, port: number): Promise<void> => {
    const edgeId = flags.edgeId ?? defaultId(port);
    const url = flags.edgeUrl ?? `http://${authority(reachableHost(host), port)}`;
    const ports = joinCluster(life, flags);
    const { store, scheduler } = await awaitStorage(life, { ...flags, cacheBytes: flags.cache });
    const ssd = ssdSettings(flags, store);
    let promisable = Infinity;
    const promisableBytesPerSecond = (): number => promisable;
    edge.port = {
      id: edgeId,
      edges: life.add(
        startMediaEdge({
          ...flags,
          ...ports,
          edgeId,
          url,
          store,
          scheduler,
          ssd,
          promisableBytesPerSecond,
          draining: life.signal,
        }),
      ),
    };
    if (storageBandwidth !== undefined) {
      const setBandwidth = (rate: number, unpromised: number): void => {
        scheduler.setBandwidth(rate);
        promisable = unpromised;
      };
      life.add(keepBandwidthShare({ ...ports, edgeId, totalBytesPerSecond: storageBandwidth, setBandwidth }));
    }
  };
  return runMember('media-edge', flags, start, (parts) => createEdgeServer(parts, edge));
}

function defaultId(port: number): string {
  return `${hostname().replace(/\..*/, '')}-${port}`;
}

/** For a server that listens on every address, the first that other machines can reach. */
function reachableHost(host: string): string {
  if (host !== '0.0.0.0' && host !== '::') return host;
  const outer = Object.values(networkInterfaces()).flatMap((all = []) => all.filter(({ internal }) => !internal));
  const found = outer.find(({ family }) => family === 'IPv4') ?? outer.find(({ scopeid }) => host === '::' && !scopeid);
  return found?.address ?? '127.0.0.1';
}
