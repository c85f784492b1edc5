import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { MemoryBus } from '@spancast/bus';
import { Catalogue } from '@spancast/catalogue';
import { systemClock as clock } from '@spancast/clock';
import { messageOf, Refusal, type Service } from '@spancast/contracts';
import { HiddenFiles, VerdictLog } from '@spancast/ingest';
import { BARRED_MARKER_TEXT, FolderStore, holdFolder, MARKER } from '@spancast/store';
import type { StorageFlags } from '../flags/storage.ts';
import { whenStorageAnswers } from './await-storage.ts';
import type { Lifecycle } from './lifecycle.ts';

/**
 * Holds the data folder of `serve`. One that was held before, but has neither a verdict log nor a store, was used by a
 * version that kept no log with a store elsewhere, and only that store knows which files were private.
 */
export async function holdDataFolder(data: string): Promise<Service> {
  const isInDoubt = existsSync(join(data, 'lock')) && !existsSync(join(data, 'store'));
  const hold = await holdFolder(data);
  const log = new VerdictLog(data);
  try {
    if (log.isEmpty) log.append([{ doubtSinceWallMs: isInDoubt ? clock.wallMs() : null }]);
  } catch (cause) {
    // A server on a full disk must start, so that titles can be deleted.
    if (!isInDoubt) return hold;
    await hold.stop();
    throw new Refusal('invalid', `${log.path} cannot be written: ${messageOf(cause)}`, { cause });
  }
  return hold;
}

/** Brings the store into line with what was hidden in others. Call it before any viewer is let in. */
export async function openHiddenFiles(
  life: Lifecycle,
  catalogue: Catalogue,
  { data, storage }: Pick<StorageFlags, 'storage'> & { readonly data: string },
  patienceMs?: number,
): Promise<HiddenFiles> {
  const { telemetry } = life;
  const folder = join(data, 'store');
  const marker = join(folder, MARKER);
  // One that a migration has left is an earlier state of this very library.
  const former =
    storage && existsSync(marker) && readFileSync(marker, 'latin1') !== BARRED_MARKER_TEXT
      ? await Catalogue.open({ store: FolderStore.openToRead(folder), bus: new MemoryBus(), clock, log: telemetry.log })
      : undefined;
  await former?.close();
  const open = (): Promise<HiddenFiles> => HiddenFiles.open({ catalogue, clock, telemetry, dataDir: data }, former);
  return life.add(await whenStorageAnswers(life, open, patienceMs));
}
