import { sleep } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import { readObject } from '@spancast/store';
import type { World } from './world.ts';

const RECORDS = ['titles/a/name', 'titles/a/visibility', 'keys/one', 'of-a-later-release/x'];

const bytesOf = (key) => Buffer.from(key.repeat(60));

/** Writers and readers in every process, and what each read may give, knowing what was acknowledged before it. */
export class Workload {
  readonly wrongs = [];
  acknowledged = 0;
  private readonly entries = new Map();
  private isOver = false;
  private serial = 0;

  constructor(private readonly world: World) {
    for (const key of RECORDS) this.track(key, 'record');
  }

  async fill(process, writes) {
    while (writes-- > 0) await this.world.finish(this.write(process));
  }

  /** Busiest while writes are held, which is when a mistake would show. */
  async run(process) {
    while (!this.isOver) {
      const isHolding = this.world.processes.some(
        ({ isDead, store }) => !isDead && store.whereabouts.home.steps.head.step?.phase === 'holding',
      );
      await sleep(process.clock, this.world.random() * (isHolding ? 300 : 3000));
      const key = this.world.pick([...this.entries.keys()]);
      const work = this.world.random() < 0.5 ? this.write(process) : this.check(process, key);
      work.catch((error) => error instanceof Refusal || this.wrongs.push(error));
    }
  }

  async checkAll(process) {
    this.isOver = true;
    for (const key of this.entries.keys()) await this.world.finish(this.check(process, key));
  }

  private track(key, space) {
    this.entries.set(key, { space, versions: [undefined], floor: 0, writer: undefined });
    return key;
  }

  private async write(process) {
    const { world, entries } = this;
    const { store } = process;
    const isFree = ({ space, versions, writer }) =>
      (!writer || writer.isDead) && (space === 'record' || versions.length < 3);
    const free = [...entries.keys()].filter((key) => isFree(entries.get(key)));
    const isNew = free.length === 0 || world.random() < 0.25;
    const key = isNew ? this.track(`titles/t${this.serial++}/video`, 'object') : world.pick(free);
    const entry = entries.get(key);
    const isRecord = entry.space === 'record';
    const value = isNew ? bytesOf(key).toString() : isRecord && world.random() < 0.8 ? `v${this.serial++}` : undefined;
    const index = entry.versions.push(value) - 1;
    entry.writer = process;
    try {
      if (isRecord) await (value === undefined ? store.deleteRecord(key) : store.putRecord(key, value));
      else await (isNew ? store.put(key, [bytesOf(key)]) : store.delete(key));
      // An object that was deleted may be read a little longer by a process that has yet to follow.
      if (isRecord || isNew || this.isOver) entry.floor = index;
      else entry.isDeleted = true;
      this.acknowledged++;
    } finally {
      entry.writer = undefined;
    }
  }

  private async check({ store }, key) {
    const entry = this.entries.get(key);
    const floor = this.isOver && entry.isDeleted ? 2 : entry.floor;
    let found;
    if (entry.space === 'object') {
      found = await readObject(store, key).then(String, (error) =>
        error.kind === 'not-found' ? undefined : Promise.reject(error),
      );
    } else if (this.world.random() < 0.5) {
      found = await store.getRecord(key);
    } else {
      for await (const record of store.listRecords('')) if (record.key === key) found = record.value;
    }
    if (!entry.versions.includes(found, floor)) this.wrongs.push({ key, found, allowed: entry.versions.slice(floor) });
  }
}
