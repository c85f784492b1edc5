import type { Catalogue, Indexes } from '@spancast/catalogue';
import type { Admission } from '@spancast/contracts';
import { type Keyring, Playback } from '@spancast/playback';
import { whenStorageAnswers } from './await-storage.ts';
import { type LibraryParts, openKeyring, openLibrary } from './library.ts';
import type { Lifecycle } from './lifecycle.ts';

export interface Viewing {
  readonly catalogue: Catalogue;
  readonly indexes: Indexes;
  readonly keyring: Keyring;
  readonly playback: Playback;
}

/** What both gateways need to let a viewer in. */
export async function openViewing(
  life: Lifecycle,
  parts: LibraryParts & { readonly admission: Admission },
  { shared, patienceMs }: { readonly shared: boolean; readonly patienceMs?: number },
): Promise<Viewing> {
  const { catalogue, indexes } = life.add(await whenStorageAnswers(life, () => openLibrary(parts, shared), patienceMs));
  const { keyring } = life.add(await whenStorageAnswers(life, () => openKeyring(parts, shared), patienceMs));
  return { catalogue, indexes, keyring, playback: new Playback({ ...parts, catalogue, keyring }) };
}
