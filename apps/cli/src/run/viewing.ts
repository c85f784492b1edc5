import type { Edges } from '@spancast/contracts';
import { AddressLimits } from '@spancast/http';
import type { Migrations } from '@spancast/migration';
import type { RaidArray } from '@spancast/raid';
import { AdmissionClient, EdgeFleet } from '@spancast/remote';
import type { ObjectStore } from '@spancast/store';
import type { Lifecycle } from '../assembly/lifecycle.ts';
import { openViewing, type Viewing } from '../assembly/viewing.ts';
import type { FleetFlags } from '../flags/cluster.ts';
import type { LimitFlags } from '../flags/limits.ts';
import type { SignInFlags } from '../flags/sign-in.ts';
import type { StorageFlags } from '../flags/storage.ts';
import { checkViewerTokenFlags, type ViewerTokenFlags } from '../flags/viewer-tokens.ts';
import { awaitStorage, joinCluster, type MemberFlags, type Ports } from './member.ts';

export type ViewingFlags = MemberFlags &
  FleetFlags &
  LimitFlags &
  Pick<SignInFlags, 'requireSignIn'> &
  StorageFlags &
  ViewerTokenFlags;

interface ClusterViewing extends Ports, Viewing {
  readonly store: ObjectStore;
  readonly array: () => RaidArray | undefined;
  readonly migrations: Migrations;
  readonly edges: Edges;
  readonly limits: AddressLimits;
}

/** For either gateway of a cluster, where the gate and the edges are other processes. */
export async function startViewing(life: Lifecycle, flags: ViewingFlags): Promise<ClusterViewing> {
  checkViewerTokenFlags(flags);
  const { clusterSecret } = flags;
  const cluster = joinCluster(life, flags);
  const storage = await awaitStorage(life, flags);
  const ports = { ...cluster, store: storage.store, array: () => storage.array };
  const admission = life.add(new AdmissionClient({ ...ports, clusterSecret, url: flags.admission }));
  const viewing = await openViewing(life, { ...flags, ...ports, admission });
  const edges = life.add(await EdgeFleet.open({ ...ports, clusterSecret, seedUrls: flags.edges ?? [] }));
  return {
    ...ports,
    ...viewing,
    migrations: storage.migrations,
    edges,
    limits: new AddressLimits({ ...flags, ...ports }),
  };
}
