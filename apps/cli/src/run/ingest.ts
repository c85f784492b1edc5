import { rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { TitleHoldings } from '@spancast/catalogue';
import { startIngest } from '@spancast/ingest';
import { startMaintenance } from '@spancast/maintenance';
import { whenStorageAnswers } from '../assembly/await-storage.ts';
import { checkFolders } from '../assembly/folders.ts';
import { openHiddenFiles } from '../assembly/hidden-files.ts';
import { openLibrary, startHousekeeping, startSettling } from '../assembly/library.ts';
import { openWebhooks, startCourier } from '../assembly/webhooks.ts';
import { encodingOptions, type IngestFlags } from '../flags/ingest.ts';
import type { MaintenanceFlags } from '../flags/maintenance.ts';
import type { StorageFlags } from '../flags/storage.ts';
import type { WebhookFlags } from '../flags/webhooks.ts';
import { awaitStorage, joinCluster, joinJobQueue, type MemberFlags, runMember } from './member.ts';

type Flags = MemberFlags &
  Omit<IngestFlags, 'demo'> &
  MaintenanceFlags &
  StorageFlags &
  WebhookFlags & { readonly data: string };

export async function runIngest(folderNames: readonly string[], flags: Flags): Promise<never> {
  const folders = await checkFolders(folderNames);
  return runMember('ingest', flags, async (life, port) => {
    const cluster = joinCluster(life, flags);
    const storage = await awaitStorage(life, flags);
    const { store } = storage;
    const ports = { ...cluster, store, jobs: await joinJobQueue(life, flags) };
    const { catalogue, notices } = life.add(await whenStorageAnswers(life, () => openLibrary(ports)));
    const library = { ...flags, ...ports, catalogue, notices };
    const webhooks = await openWebhooks(life, library);
    const { visibility } = flags;
    if (visibility) await whenStorageAnswers(life, () => catalogue.collections.setRootVisibility(visibility));
    const hiddenFiles = await openHiddenFiles(life, catalogue, flags);
    life.add(startSettling({ ...ports, catalogue }));
    life.add(startHousekeeping({ ...ports, catalogue }));
    const holdings = new TitleHoldings({ catalogue, store });
    const upkeep = { ...ports, holdings, scrubIntervalSeconds: flags.scrubInterval };
    life.add(storage.onEachStore((array) => startMaintenance({ ...upkeep, array })));
    life.add(storage.startMover());
    life.add(startCourier({ ...library, holdings }, webhooks));

    // Replicas may share `--data`. One that restarts on its port clears what it left.
    const scratchDir = join(flags.data, `scratch-${hostname()}-${port}`);
    life.defer(() => rm(scratchDir, { recursive: true, force: true }));
    life.add(
      await startIngest(
        {
          ...flags,
          ...encodingOptions(flags),
          ...ports,
          catalogue,
          folders,
          demo: false,
          scratchDir,
          dataDir: flags.data,
        },
        hiddenFiles,
      ),
    );
  });
}
