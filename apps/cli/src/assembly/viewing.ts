import type { Admission, SessionState } from '@spancast/contracts';
import {
  Keyring,
  Playback,
  Revocations,
  SignInRequirement,
  StreamLimits,
  type ViewerTokenSettings,
  ViewerTokens,
} from '@spancast/playback';
import type { SignInFlags } from '../flags/sign-in.ts';
import { whenStorageAnswers } from './await-storage.ts';
import { type Library, type LibraryParts, openLibrary } from './library.ts';
import type { Lifecycle } from './lifecycle.ts';

export interface Viewing extends Omit<Library, 'stop'> {
  readonly keyring: Keyring;
  readonly revocations: Revocations;
  readonly playback: Playback;
}

/** What both gateways need to let a viewer in. */
export async function openViewing(
  life: Lifecycle,
  parts: LibraryParts &
    Pick<SignInFlags, 'requireSignIn'> &
    ViewerTokenSettings & { readonly admission: Admission; readonly state: SessionState },
  patienceMs?: number,
): Promise<Viewing> {
  const library = life.add(await whenStorageAnswers(life, () => openLibrary(parts), patienceMs));
  const { catalogue, indexes, notices } = library;
  const keyring = await whenStorageAnswers(life, () => Keyring.open({ ...parts, notices }), patienceMs);
  life.defer(() => keyring.close());
  const revocations = life.add(
    await whenStorageAnswers(life, () => Revocations.open({ ...parts, notices }), patienceMs),
  );
  const required = parts.requireSignIn && parts.requireSignIn === 'on';
  const requirement = life.add(
    await whenStorageAnswers(life, () => SignInRequirement.open({ ...parts, notices }, required), patienceMs),
  );
  const viewerTokens = life.add(await whenStorageAnswers(life, () => ViewerTokens.open(parts, parts), patienceMs));
  const streams = life.add(new StreamLimits(parts));
  const playback = new Playback({
    ...parts,
    catalogue,
    keyring,
    revocations,
    viewerTokens,
    streams,
    isClosed: () => requirement.isOn,
  });
  return { catalogue, indexes, notices, keyring, revocations, playback };
}
