import { randomBytes } from 'node:crypto';
import { type Clock, NEVER, sleep, startStopwatch, type Stopwatch } from '@spancast/clock';
import { asChore, Refusal } from '@spancast/contracts';
import type { ObjectStore } from '@spancast/store';

const RENEW_EVERY_MS = 2000;
/** A holder that has not renewed for this long stops, well before another takes it for dead. */
const LAPSE_MS = 20_000;
const DEAD_MS = 30_000;
const MAX_RACES = 5;

export interface LeaseParts {
  readonly store: ObjectStore;
  readonly clock: Clock;
  readonly task: 'backup' | 'restore';
  readonly where: string;
  /** Called if a run that may be dead has to be waited for. */
  readonly onWait?: () => void;
}

/**
 * Runs work while no other run has the place, where there is no kernel to keep a lock. Each run writes a record of its
 * own and then looks for others', so of two at once at least one sees the other. No clock is compared with another.
 */
export async function withLease<Result>(
  parts: LeaseParts,
  work: (checkHold: () => void) => Promise<Result>,
): Promise<Result> {
  const { store, clock, task, where } = parts;
  const ownKey = `${task}/leases/${randomBytes(8).toString('hex')}`;
  let serial = 0;
  let sinceRenewal = NEVER;
  const hasLapsed = (): boolean => sinceRenewal() > LAPSE_MS;
  const renew = async (): Promise<Stopwatch> => {
    const sinceStart = startStopwatch(clock);
    await store.putRecord(ownKey, JSON.stringify({ format: 1, serial: serial++ }));
    return sinceStart;
  };

  for (let race = 1; ; race++) {
    await outwaitDead(parts);
    sinceRenewal = await renew();
    if ([...(await leasesIn(parts)).keys()].every((key) => key === ownKey)) break;
    await store.deleteRecord(ownKey);
    if (race === MAX_RACES) throw inUse(parts);
    await sleep(clock, Math.random() * RENEW_EVERY_MS);
  }
  const renewing = asChore(async (signal) => {
    await sleep(clock, RENEW_EVERY_MS, signal);
    while (!signal.aborted && !hasLapsed()) {
      const sinceStart = await renew().catch(() => sinceRenewal);
      if (!hasLapsed()) sinceRenewal = sinceStart;
      await sleep(clock, RENEW_EVERY_MS, signal);
    }
  });
  try {
    return await work(() => {
      if (hasLapsed()) throw new Refusal('unavailable', `This ${task} has lost its hold on ${where}. Run it again.`);
    });
  } finally {
    await renewing.stop();
    await store.deleteRecord(ownKey).catch(() => undefined);
  }
}

/** Refuses as soon as another's record changes, and deletes those that never do. */
async function outwaitDead(parts: LeaseParts): Promise<void> {
  const { store, clock, onWait } = parts;
  const first = await leasesIn(parts);
  if (first.size > 0) onWait?.();
  const deadMs = clock.nowMs() + DEAD_MS;
  for (let now = first; now.size > 0; now = await leasesIn(parts)) {
    if ([...now].some(([key, value]) => first.get(key) !== value)) throw inUse(parts);
    if (clock.nowMs() < deadMs) await sleep(clock, RENEW_EVERY_MS / 2);
    else for (const key of now.keys()) await store.deleteRecord(key);
  }
}

async function leasesIn({ store, task }: LeaseParts): Promise<Map<string, string>> {
  const leases = new Map<string, string>();
  for await (const { key, value } of store.listRecords(`${task}/leases/`)) leases.set(key, value);
  return leases;
}

function inUse({ task, where }: LeaseParts): Refusal {
  return new Refusal('conflict', `Another ${task} is writing to ${where}. Wait until it has finished.`);
}
