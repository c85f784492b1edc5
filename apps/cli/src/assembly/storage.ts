import { hostname } from 'node:os';
import { checkServable } from '@spancast/backup/marks';
import { systemClock as clock } from '@spancast/clock';
import type { Service, StoreAddress } from '@spancast/contracts';
import { Migrations, MovableStore, startMover } from '@spancast/migration';
import type { RaidArray } from '@spancast/raid';
import { DeadlineScheduler, observeScheduler, scheduled } from '@spancast/scheduler';
import type { ObjectStore } from '@spancast/store';
import { observedWhile } from '@spancast/telemetry';
import { whenStorageAnswers } from './await-storage.ts';
import { openBackend, ownAddress, type StorageSettings, type StoreBackend, targetAddress } from './backends.ts';
import type { Lifecycle } from './lifecycle.ts';

export type { StorageSettings };

export interface Storage {
  /** Its reads go through the scheduler. It follows the library when that moves. */
  readonly store: ObjectStore;
  readonly scheduler: DeadlineScheduler;
  /** The array that the library is in at the moment, if it is in one. */
  readonly array: RaidArray | undefined;
  readonly migrations: Migrations;
  /** Has this process do the copying for migrations. */
  startMover(): Service;
  /** Starts a service that is bound to one store, and starts it afresh after each move. */
  onEachStore(start: (array: RaidArray | undefined) => Service): Service;
}

/** Waits for storage that is out of reach, by default for ever. It is closed when the process stops. */
export async function openStorage(life: Lifecycle, settings: StorageSettings, patienceMs?: number): Promise<Storage> {
  const { log, meter } = life.telemetry;
  let inUse: StoreBackend | undefined;
  const open = async (address: StoreAddress): Promise<StoreBackend> => {
    let backend: StoreBackend | undefined = undefined;
    const isInUse = (): boolean => backend !== undefined && backend === inUse;
    return (backend = await openBackend(address, settings, { log, meter: observedWhile(meter, isInUse) }));
  };
  const parts = { open, clock, log, name: `Process ${process.pid} on ${hostname()}` };
  const openOwn = async (): Promise<MovableStore<StoreBackend>> =>
    MovableStore.open(await open(ownAddress(settings)), parts);
  const movable = await whenStorageAnswers(life, openOwn, patienceMs);
  inUse = movable.backend;

  const { depth, maxMergedBytes } = inUse;
  const bandwidthBytesPerSecond = settings.storageBandwidth;
  const scheduler = new DeadlineScheduler(movable, { clock, depth, bandwidthBytesPerSecond, maxMergedBytes });
  observeScheduler(meter, scheduler);
  const store = scheduled(movable, scheduler);
  life.defer(() => store.close());
  movable.whereabouts.onMove(() => scheduler.changeStorage((inUse = movable.backend)));
  await whenStorageAnswers(life, () => checkServable(store), patienceMs);

  return {
    store,
    scheduler,
    get array() {
      return movable.backend.array;
    },
    migrations: new Migrations({
      movable,
      open,
      resolve: (asked) => targetAddress(asked, movable.backend, settings),
    }),
    startMover: () => startMover({ movable, reader: store, clock, log }),
    onEachStore(start) {
      let running = Promise.resolve(start(movable.backend.array));
      const stopRunning = async (): Promise<void> => (await running).stop();
      const unwatch = movable.whereabouts.onMove(() => {
        running = stopRunning()
          .catch((err: unknown) => log.warn({ err }, 'A part did not stop cleanly'))
          .then(() => start(movable.backend.array));
      });
      return { stop: () => (unwatch(), stopRunning()) };
    },
  };
}
