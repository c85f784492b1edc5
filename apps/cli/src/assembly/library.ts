import { Catalogue, type CatalogueParts, collectLeftovers, Indexes, Notices } from '@spancast/catalogue';
import { type Clock, sleep } from '@spancast/clock';
import { asChore, type Service } from '@spancast/contracts';
import { pruneLinks } from '@spancast/playback';

/** A collection of leftovers rests at least this many times as long as it took, so a large library is simply visited less often. */
const REST_FACTOR = 50;
const SETTLE_EVERY_MS = 15_000;
const COLLECT_EVERY_MS = 3_600_000;
/** It reads every record, which S3 bills, and most leftovers there must wait for days anyway. */
const COLLECT_SHARED_EVERY_MS = 86_400_000;
/** Longer than any import may hold an object before listing it. */
const SHARED_GRACE_MS = 3 * 86_400_000;

export type LibraryParts = Omit<CatalogueParts, 'notices'>;

export interface Library extends Service {
  readonly catalogue: Catalogue;
  readonly indexes: Indexes;
  readonly notices: Notices;
}

export async function openLibrary(parts: LibraryParts): Promise<Library> {
  const notices = await Notices.open(parts);
  try {
    const catalogue = await Catalogue.open({ ...parts, notices });
    return {
      catalogue,
      notices,
      indexes: new Indexes(parts.store, parts.clock),
      stop() {
        notices.close();
        return catalogue.close();
      },
    };
  } catch (error) {
    notices.close();
    throw error;
  }
}

/** Finishes the changes that a dead process or release 0.1 has left half done, and tells titles what the root's visibility is. */
export function startSettling({ catalogue, clock, log }: LibraryParts & { catalogue: Catalogue }): Service {
  return startChore(
    clock,
    () => SETTLE_EVERY_MS,
    () => catalogue.settle(),
    (err) => log.warn({ err }, 'Some changes to titles are unfinished'),
  );
}

/** Frees leftovers now and then. The sole writer of a store knows that whatever was unlisted at its start is one. */
export function startHousekeeping(parts: LibraryParts & { catalogue: Catalogue }): Service {
  const { store, clock, log } = parts;
  const startWallMs = clock.wallMs();
  const periodMs = (): number => (store.isExclusive ? COLLECT_EVERY_MS : COLLECT_SHARED_EVERY_MS);
  const collect = async (): Promise<void> => {
    const cutoffWallMs = Math.max(clock.wallMs() - SHARED_GRACE_MS, store.isExclusive ? startWallMs : 0);
    const freedBytes = await collectLeftovers(parts, cutoffWallMs);
    if (freedBytes > 0) log.info({ freedBytes }, 'Freed what interrupted work had left behind');
    await pruneLinks(parts);
  };
  return startChore(
    clock,
    (tookMs) => Math.max(periodMs(), REST_FACTOR * tookMs),
    collect,
    (err) => log.warn({ err }, 'Could not collect leftovers'),
  );
}

function startChore(
  clock: Clock,
  restMs: (tookMs: number) => number,
  chore: () => Promise<void>,
  onFault: (err: unknown) => void,
): Service {
  const repeat = async (signal: AbortSignal): Promise<void> => {
    await sleep(clock, 0, signal);
    while (!signal.aborted) {
      const startMs = clock.nowMs();
      await chore().catch((err: unknown) => signal.aborted || onFault(err));
      await sleep(clock, restMs(clock.nowMs() - startMs), signal);
    }
  };
  return asChore(repeat);
}
