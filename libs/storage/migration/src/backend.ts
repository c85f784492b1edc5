import { Refusal, type StoreAddress } from '@spancast/contracts';
import type { ObjectStore } from '@spancast/store';
import { encode, KEYS, type Step } from './records.ts';

/** An earlier release's write may land this long after it was last seen. */
const EARLIER_RELEASE_GONE_MS = 15_000;

/** An open store, and where it is. */
export interface Backend {
  readonly address: StoreAddress;
  readonly store: ObjectStore;
  /** Brings along what is kept beside the store, before the library arrives here. It may be called again. */
  furnish?(): Promise<void>;
}

export type OpenBackend<Opened extends Backend> = (address: StoreAddress) => Promise<Opened>;

/** The flags that start a process on that store. */
export function flagsFor({ where, raid, s3Endpoint, s3Region }: StoreAddress): string {
  const flags = { [/^(s3|https?):/.test(where) ? 'storage' : 'data']: where, raid, 's3-endpoint': s3Endpoint };
  const quoted = (text: string): string => (/^[\w+,./:-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);
  return Object.entries({ ...flags, 's3-region': s3Region })
    .flatMap(([name, value]) => (value === undefined ? [] : `--${name} ${quoted(String(value))}`))
    .join(' ');
}

/** Release 0.1 would go on writing to the source, or take half a copy for a library. */
export async function checkEarlierReleaseIsGone({ store, address }: Backend): Promise<void> {
  const { kind, format = 1 } = await store.health();
  const step = 'once no process of release 0.1 runs, run `spancast finish-upgrade`';
  if (kind === 'array' && format < 2) {
    throw new Refusal('conflict', `The array at ${address.where} is of format 1: ${step}.`);
  }
  if (kind === 's3' && ((await store.earlierRelease?.lastSeenAgoMs()) ?? Infinity) < EARLIER_RELEASE_GONE_MS) {
    throw new Refusal('conflict', `Release 0.1 may still be using ${address.where}: ${step}.`);
  }
}

/**
 * Completes a move that has been decided. Every process does so before it uses the target, so nothing is written there
 * while any release could still start on the source.
 */
export async function arrive(source: Backend, target: Backend, step: Step): Promise<void> {
  if ((await target.store.getRecord(KEYS.arrived)) !== undefined) return;
  await source.store.barEarlierRelease?.(true);
  await target.furnish?.();
  await target.store.barEarlierRelease?.(false);
  await target.store.putRecord(KEYS.arrived, encode(step));
}
