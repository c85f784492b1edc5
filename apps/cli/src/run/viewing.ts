import type { Catalogue, Indexes } from '@spancast/catalogue';
import type { Edges } from '@spancast/contracts';
import { type Keyring, Playback } from '@spancast/playback';
import { AdmissionClient, EdgeFleet } from '@spancast/remote';
import type { ObjectStore } from '@spancast/store';
import { openKeyring, openLibrary } from '../assembly/library.ts';
import type { FleetFlags } from '../flags/cluster.ts';
import type { StorageFlags } from '../flags/storage.ts';
import type { Lifecycle } from './lifecycle.ts';
import { awaitStorage, joinCluster, type MemberFlags, type Ports, whenStorageAnswers } from './member.ts';

export type ViewingFlags = MemberFlags & FleetFlags & StorageFlags;

interface Viewing extends Ports {
  readonly store: ObjectStore;
  readonly catalogue: Catalogue;
  readonly indexes: Indexes;
  readonly keyring: Keyring;
  readonly playback: Playback;
  readonly edges: Edges;
}

/** What both gateways need to let a viewer in and fetch its bytes. */
export async function startViewing(life: Lifecycle, flags: ViewingFlags): Promise<Viewing> {
  const { clusterSecret } = flags;
  const cluster = joinCluster(life, flags);
  const { store } = await awaitStorage(life, flags);
  const ports = { ...cluster, store };
  const { catalogue, indexes } = life.add(await whenStorageAnswers(life, () => openLibrary(ports, true)));
  const { keyring } = life.add(await whenStorageAnswers(life, () => openKeyring(ports, true)));
  const admission = life.add(new AdmissionClient({ ...ports, clusterSecret, url: flags.admission }));
  const edges = life.add(await EdgeFleet.open({ ...ports, clusterSecret, seedUrls: flags.edges ?? [] }));
  const playback = new Playback({ ...ports, catalogue, keyring, admission });
  return { ...ports, catalogue, indexes, keyring, playback, edges };
}
