import crypto from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import { UpkeepReport } from '@spancast/raid';
import { Rack } from '@spancast/raid/testing';
import { readObject } from '@spancast/store';
import { Random } from '@spancast/workload';
import { SCALE, ScaledDisk } from './disk.ts';

const LEVEL = '8+2';
export const DISKS_PER_NODE = 2;
const TITLES_PER_NODE = 8;
const UNIT_BYTES = 64;
/** The library fills about half of it. */
const DISK_BYTES = 32e9;
const LONGEST_WORK_MS = 3_600_000;

const sameSize: (...place: number[]) => number = () => 1;

export const sum = (values) => values.reduce((a, b) => a + b, 0);

/** The engine draws its places and ids from these two, so this is for the whole process. */
function seedEngine(random) {
  Math.random = () => random.between(0, 1);
  crypto.randomBytes = (length) => Buffer.from(Array.from({ length }, () => random.between(0, 256)));
  syncBuiltinESMExports();
}

/** Picture, a small rendition, sound and a poster, in real bytes. */
function sizesOfTitle(random) {
  const seconds = 60 * random.between(10, 170);
  const pictureBytesPerSecond = 125_000 * 1.5 * (8 / 1.5) ** random.between(0, 1);
  return { video: seconds * pictureBytesPerSecond, small: seconds * 100_000, audio: seconds * 16_000, poster: 100_000 };
}

/** An array of production classes on scaled disks, with a library. */
export class Installation {
  readonly rack = new Rack();
  /** Each is a map from key to bytes. */
  readonly titles = [];
  array;

  private constructor(private readonly random) {}

  /** `sizeOf` gives the size of a node's disk, relative to the mean. */
  static async start({ nodes, seed, racks = undefined, sizeOf = sameSize }) {
    seedEngine(new Random(seed + 1));
    const site = new Installation(new Random(seed));
    for (let node = 0; node < nodes; node++) {
      await site.addNode(racks && `rack-${node % racks}`, (disk) => sizeOf(node, disk));
    }
    site.array = await site.open();
    return site;
  }

  get disks() {
    return this.rack.volumes.filter((volume) => volume instanceof ScaledDisk);
  }

  async addNode(domain = undefined, sizeOf = sameSize) {
    const host = await this.rack.addHost(DISKS_PER_NODE, domain);
    host.kill();
    host.volumes = host.volumes.map(({ path }, at) => new ScaledDisk(path, this.rack.clock, sizeOf(at) * DISK_BYTES));
    await host.start();
    return host;
  }

  open(options = {}) {
    return this.rack.open({ level: LEVEL, unit: { chunkBytes: UNIT_BYTES, unitChunks: 1 }, ...options });
  }

  finish(work) {
    return this.rack.finish(work, LONGEST_WORK_MS);
  }

  /** As ingest does, it asks for the store's health before each title, which keeps its view of the free space recent. */
  async upload(count = TITLES_PER_NODE * this.rack.hosts.length) {
    for (let left = count; left > 0; left--) {
      const title = new Map();
      for (const [name, realBytes] of Object.entries(sizesOfTitle(this.random))) {
        const key = `titles/t${this.titles.length}/${name}`;
        title.set(key, Buffer.alloc(Math.ceil(realBytes / SCALE), key));
      }
      await this.finish(this.array.health());
      await this.finish(Promise.all([...title].map(([key, bytes]) => this.array.put(key, [bytes]))));
      await this.rack.clock.run(25);
      this.titles.push(title);
    }
  }

  /** Throws unless every byte is right. */
  async play(title, reader = this.array) {
    const check = async ([key, bytes]) => {
      if (!(await readObject(reader, key)).equals(bytes)) throw new Error(`${key} has wrong bytes`);
    };
    await this.finish(Promise.all([...title].map(check)));
  }

  /** Does all that the array needs, and returns how many simulated seconds that took. */
  async move(mover = this.array) {
    const [report, startMs] = [new UpkeepReport(), this.rack.clock.nowMs()];
    await this.finish(mover.moves.run(report, new AbortController().signal));
    if (report.problemCount > 0 || mover.moves.need()) throw new Error(`Left undone: ${report.problems.join(' ')}`);
    return (this.rack.clock.nowMs() - startMs) / 1000;
  }
}
