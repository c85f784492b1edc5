import { MigrationProgress, type MigrationStatus, Refusal, type StoreAddress } from '@spancast/contracts';
import { type ObjectStore, RecordTurns } from '@spancast/store';
import { formatSize } from '@spancast/units';
import { type Backend, checkEarlierReleaseIsGone, flagsFor, type OpenBackend } from './backend.ts';
import { sizesIn } from './copier.ts';
import type { MovableStore } from './movable-store.ts';
import {
  encode,
  isActive,
  isMigrationKey,
  KEYS,
  newId,
  Origin,
  Progress,
  readRecord,
  readRecords,
  Step,
} from './records.ts';
import type { Residence } from './residence.ts';

/** For checksums, padding and records, and for what is added meanwhile. */
const ROOM_MARGIN = 1.02;
const STATES = { copying: 'copying', holding: 'switching', moved: 'done', cancelled: 'cancelled' } as const;

export interface MigrationsParts {
  readonly movable: MovableStore;
  readonly open: OpenBackend<Backend>;
  /** Checks what an operator asks for, and fills in this server's own settings. */
  readonly resolve: (asked: StoreAddress) => StoreAddress;
}

/** What an operator can do about a migration, from any process. The copying is a mover's. */
export class Migrations {
  private readonly turns = new RecordTurns();

  constructor(private readonly parts: MigrationsParts) {}

  /** Of the latest migration: from this store, or else to it. */
  async status(): Promise<MigrationStatus | null> {
    const { store, steps } = await this.latest();
    const step = steps.head.step ?? (await readRecord(store, Step, KEYS.arrived));
    if (!step) return null;
    const state = steps.head.step ? STATES[step.phase] : 'done';
    const report = isActive(steps.head.step) ? await readRecord(store, Progress, KEYS.progress) : undefined;
    const progress = report?.mover === step.mover ? MigrationProgress.parse(report) : null;
    return { id: step.id, state, from: step.from, to: step.to.where, flags: flagsFor(step.to), progress };
  }

  /** Begins one, unless the same is under way. It refuses before anything moves. */
  begin(asked: StoreAddress): Promise<void> {
    // In turn, since a folder can be opened only once.
    return this.turns.take('', async () => {
      const to = this.parts.resolve(asked);
      const home = await this.latest();
      const { head } = home.steps;
      if (!isActive(head.step)) {
        const from = home.backend.address.where;
        await home.steps.offer(head, {
          format: 1,
          id: await this.prepare(home, to),
          phase: 'copying',
          from,
          to,
          mover: null,
        });
      }
      const { step = { to } } = home.steps.head;
      if (flagsFor(step.to) === flagsFor(to)) return;
      const advice = 'wait for it with `spancast migrate`, or end it with `spancast migrate --cancel`';
      throw new Refusal('conflict', `A migration is under way (${flagsFor(step.to)}): ${advice}.`);
    });
  }

  /** What was copied stays in the target, where a later migration from this store finds it. */
  async cancel(): Promise<void> {
    const { steps } = await this.latest();
    let { head } = steps;
    if (!isActive(head.step)) throw new Refusal('conflict', 'No migration is under way.');
    for (; isActive(head.step); head = steps.head) {
      await steps.offer(head, { ...head.step, phase: 'cancelled', mover: null });
    }
    if (steps.head.step?.phase === 'moved') throw new Refusal('conflict', 'It is too late: the library has moved.');
  }

  private async latest(): Promise<Residence> {
    const { whereabouts } = this.parts.movable;
    await whereabouts.home.steps.refresh();
    return whereabouts.current();
  }

  /** Checks the target, marks it as unfinished, and gives the migration's id. */
  private async prepare(home: Residence, to: StoreAddress): Promise<string> {
    const { address } = home.backend;
    if (to.where === address.where && to.s3Endpoint === address.s3Endpoint) throw isSource(to);
    await checkEarlierReleaseIsGone(home.backend);
    await home.closeTarget();
    const target = await this.parts.open(to);
    try {
      const { store } = target;
      // One store may have many addresses.
      const probe = encode({ nonce: newId() });
      await home.store.putRecord(KEYS.probe, probe);
      if ((await store.getRecord(KEYS.probe)) === probe) throw isSource(to);
      const id = await idFor(home, target);
      await checkEarlierReleaseIsGone(target);
      await checkRoom(home.store, target);
      const origin = encode({ from: address.where });
      await store.putRecord(KEYS.incoming, origin);
      await store.barEarlierRelease?.(true);
      await store.putRecord(KEYS.origins + id, origin);
      return id;
    } finally {
      await target.store.close();
    }
  }
}

/** A new id for a target that is empty, or that of the cancelled migration which began to fill it. */
async function idFor(home: Residence, { store, address }: Backend): Promise<string> {
  const notEmpty = new Refusal('conflict', `${address.where} is not empty: a migration needs a store of its own.`);
  if ((await store.getRecord(KEYS.arrived)) ?? (await store.getRecord(KEYS.step(1)))) throw notEmpty;
  const origins = await readRecords(store, Origin, KEYS.origins);
  const earlier = [...home.steps.ids].find((id) => origins.has(KEYS.origins + id));
  if (earlier !== undefined) return earlier;
  if ([...origins.values()].some(({ from }) => from !== home.backend.address.where)) throw notEmpty;
  const damaged: string[] = [];
  for await (const { key } of store.listRecords('', (key) => damaged.push(key)))
    if (!isMigrationKey(key)) throw notEmpty;
  if (damaged.length > 0 || (await sizesIn(store)).size > 0) throw notEmpty;
  return newId();
}

async function checkRoom(source: ObjectStore, { store, address }: Backend): Promise<void> {
  const { state, problem, nodes, freeBytes } = await store.health();
  // What is only behind is put right by the first rebuild after the move, since none runs on a target.
  const lacksParts = nodes.some((node) => node.state !== 'up' || node.disks.some((disk) => disk.state === 'failed'));
  if (state === 'failed' || lacksParts)
    throw new Refusal('conflict', `${address.where} is not healthy. ${problem ?? ''}`);
  if (freeBytes === null) return;
  const held = await sizesIn(store);
  let neededBytes = 0;
  for await (const { key, sizeBytes } of source.list('')) if (!held.has(key)) neededBytes += sizeBytes * ROOM_MARGIN;
  if (neededBytes <= freeBytes) return;
  const [needed, free] = [formatSize(Math.ceil(neededBytes)), formatSize(freeBytes)];
  throw new Refusal('conflict', `${address.where} has too little room: ${needed} is needed, and ${free} is free.`);
}

function isSource({ where }: StoreAddress): Refusal {
  return new Refusal('conflict', `The library is already in ${where}: the target cannot be the source itself.`);
}
