import { sleep } from '@spancast/clock';
import { Refusal, silentLog } from '@spancast/contracts';
import { Rack } from '@spancast/raid/testing';
import { MemoryStore } from '@spancast/store/testing';
import { Migrations } from '../migrations.ts';
import { MovableStore } from '../movable-store.ts';
import { startMover } from '../mover.ts';

const CALLS = ['read', 'stat', 'getRecord', 'health'];
const WRITES = ['put', 'delete', 'putRecord', 'deleteRecord', 'barEarlierRelease'];
const NODES = 4;
const NEVER = new Promise(() => {});

/** Stores, and processes that use them through the production classes, on one virtual clock and from one seed. */
export class World {
  readonly rack = new Rack();
  readonly clock = this.rack.clock;
  readonly places = new Map();
  readonly processes = [];
  /** Called as each write is about to be sent, and may kill, pause or cut off its process. */
  onWrite: (process, where: string, key: string) => void = () => {};

  constructor(private seed: number) {}

  random() {
    this.seed = (Math.imul(this.seed, 1664525) + 1013904223) >>> 0;
    return this.seed / 2 ** 32;
  }

  pick(items) {
    return items[Math.floor(this.random() * items.length)];
  }

  /** A `folder` is in memory too, but is one process's alone. `memory` is what the place holds. */
  async add(where, kind: 'folder' | 'bucket' | 'array') {
    const place = { kind, isBarred: false, memory: new MemoryStore(this.clock), hosts: [], health: {} };
    if (kind === 'array') while (place.hosts.length < NODES) place.hosts.push(await this.rack.addHost(1));
    this.places.set(where, place);
    return place;
  }

  finish(work, withinMs = 600_000) {
    return this.rack.finish(work, withinMs);
  }

  async until(isSo, withinMs = 600_000) {
    for (const endMs = this.clock.nowMs() + withinMs; !isSo(); await this.clock.run(200)) {
      if (this.clock.nowMs() > endMs) throw new Error(`Still not so after ${withinMs} ms: ${isSo}`);
    }
  }

  async start(where, { moves = false } = {}) {
    const process = { isDead: false, pausedUntilMs: 0, cutOff: new Set(), calls: 0, arrays: new Map(), errors: [] };
    const skewMs = (this.random() - 0.5) * 86_400_000;
    const clock = {
      nowMs: () => this.clock.nowMs(),
      wallMs: () => this.clock.wallMs() + skewMs,
      after: (delayMs, callback) => {
        const fire = () => {
          const leftMs = process.pausedUntilMs - this.clock.nowMs();
          if (leftMs > 0) timer = this.clock.after(leftMs, fire);
          else if (!process.isDead) callback();
        };
        let timer = this.clock.after(delayMs, fire);
        return { cancel: () => timer.cancel() };
      },
    };
    for (const [name, { kind, hosts }] of this.places) {
      if (kind !== 'array') continue;
      const unit = { chunkBytes: 256, unitChunks: 2 };
      process.arrays.set(name, await this.rack.open({ hosts, unit, isAlive: () => !process.isDead }));
    }
    const kill = () => {
      process.isDead = true;
      for (const array of process.arrays.values()) void array.close();
    };
    Object.assign(process, { kill });
    const open = async (address) => ({ address, store: this.connect(process, clock, address.where) });
    const parts = { open, clock, log: silentLog, name: `process-${this.processes.length}` };
    const opening = MovableStore.open(await open({ where }), parts);
    const movable = await this.finish(opening).catch((error) => (kill(), Promise.reject(error)));
    const log = { ...silentLog, error: (fields) => process.errors.push(fields) };
    if (moves) startMover({ movable, reader: movable, clock, log });
    const migrations = new Migrations({ movable, open, resolve: (asked) => asked });
    this.processes.push(Object.assign(process, { clock, moves, store: movable, migrations }));
    return process;
  }

  stop() {
    for (const process of this.processes) process.kill();
  }

  /** Each request takes a while on its way there, and its answer on the way back. */
  private connect(process, clock, where) {
    const place = this.places.get(where);
    const inner = process.arrays.get(where) ?? place.memory;
    const travel = async () => {
      await sleep(clock, this.random() * 20);
      if (process.cutOff.has(where)) throw new Refusal('unavailable', `${where} is out of reach.`);
    };
    const own = {
      health: async () => ({ ...(await inner.health()), ...place.health }),
      barEarlierRelease: async (isBarred) => void (place.isBarred = isBarred),
    };
    const store = {
      isExclusive: place.kind === 'folder',
      earlierRelease: place.earlierRelease,
      close: async () => {},
    };
    for (const name of [...CALLS, ...WRITES]) {
      store[name] = async (...args) => {
        process.calls++;
        if (WRITES.includes(name)) this.onWrite(process, where, String(args[0]));
        await travel();
        const result = await (own[name] ?? inner[name]).apply(inner, args).catch((error) => {
          return process.isDead ? NEVER : Promise.reject(error);
        });
        await travel();
        return result;
      };
    }
    for (const name of ['list', 'listRecords']) {
      store[name] = async function* (...args) {
        process.calls++;
        await travel();
        yield* inner[name](...args);
        await travel();
      };
    }
    return store;
  }
}
