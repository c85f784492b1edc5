import { VirtualClock } from '@spancast/clock';
import { type RaidLevel, silentLog } from '@spancast/contracts';
import { BACKGROUND, type Urgency } from '@spancast/store';
import { Unreachable } from '../node-port.ts';
import { RaidArray } from '../raid-array.ts';
import { UpkeepReport } from '../upkeep/report.ts';
import { MemoryHost } from './memory-host.ts';

/** Tiny, so that a few hundred bytes go round the whole layout. */
const TINY_UNIT = { chunkBytes: 16, unitChunks: 3 };
const START_WALL_MS = Date.UTC(2030, 0);

export interface ClientOptions {
  readonly level?: RaidLevel;
  readonly hosts?: readonly MemoryHost[];
  readonly unit?: typeof TINY_UNIT;
  /** How far this process's clock is off. */
  readonly skewMs?: number;
  /** Called before each request; returning false makes it fail unsent. */
  readonly isAlive?: (host: MemoryHost, call: string, request?: object) => boolean | Promise<boolean>;
  /** Called before each answer; returning false loses it. */
  readonly hears?: (host: MemoryHost) => boolean | Promise<boolean>;
  readonly rebuildAfterMs?: number;
}

/** Storage nodes and the processes that use them, all production classes, on one virtual clock. */
export class Rack {
  readonly clock = new VirtualClock(START_WALL_MS);
  readonly hosts: MemoryHost[] = [];
  /** Added to every clock's date, without running the timers in between. */
  private skippedMs = 0;

  /** `disks` has the number of disks of each node. For format 1 the array is formed at once. */
  static async start(disks: readonly number[], { format = 2, domains = [] as string[] } = {}): Promise<Rack> {
    const rack = new Rack();
    for (const [at, count] of disks.entries()) await rack.addHost(count, domains[at]);
    if (format === 2) return rack;
    for (const host of rack.hosts) host.isOfFirstRelease = true;
    await (await rack.open({ level: 0 })).close();
    for (const host of rack.hosts) host.isOfFirstRelease = false;
    return rack;
  }

  get volumes() {
    return this.hosts.flatMap((host) => host.volumes);
  }

  served(what: keyof MemoryHost['served']): number {
    return this.hosts.reduce((sum, host) => sum + host.served[what], 0);
  }

  async addHost(disks: number, domain?: string): Promise<MemoryHost> {
    const host = new MemoryHost(`http://node${this.hosts.length}`, disks, this.clockOff(0));
    host.domain = domain;
    this.hosts.push(host);
    await host.start();
    return host;
  }

  open(options: ClientOptions = {}): Promise<RaidArray> {
    const { level = 5, hosts = this.hosts, unit = TINY_UNIT, skewMs = 0, rebuildAfterMs } = options;
    const { isAlive = () => true, hears = () => true } = options;
    const connect = (url) => {
      const host = this.hosts.find((each) => each.url === url);
      const passes = async (isLetThrough) => {
        if (!(await isLetThrough)) throw new Unreachable(url, 'is cut off');
      };
      return host.connect(
        (call, request) => passes(isAlive(host, call, request)),
        () => passes(hears(host)),
      );
    };
    const urls = hosts.map((host) => host.url);
    return this.finish(
      RaidArray.open({ urls, level, unit, rebuildAfterMs, connect, clock: this.clockOff(skewMs), log: silentLog }),
    );
  }

  skip(durationMs: number): void {
    this.skippedMs += durationMs;
  }

  /** Lets time pass until the work is over, and throws if that takes `withinMs`. */
  async finish<Result>(work: Promise<Result>, withinMs = 2000): Promise<Result> {
    let isOver = false;
    void Promise.allSettled([work]).then(() => (isOver = true));
    const startMs = this.clock.nowMs();
    for (await new Promise(setImmediate); !isOver; await this.clock.run(50)) {
      if (this.clock.nowMs() - startMs >= withinMs) throw new Error(`Still waiting after ${withinMs} ms`);
    }
    return work;
  }

  async read(array: RaidArray, key: string, fromBytes: number, toBytes: number, urgency: Urgency = BACKGROUND) {
    const bytes = Buffer.alloc(toBytes - fromBytes);
    await this.finish(array.read(key, fromBytes, [bytes], urgency));
    return bytes;
  }

  async maintain(
    array: RaidArray,
    job: 'scrub' | 'rebuild' | 'move',
    signal = new AbortController().signal,
  ): Promise<UpkeepReport> {
    const report = new UpkeepReport();
    await this.finish(job === 'move' ? array.moves.run(report, signal) : array.upkeep[job](report, signal), 60_000);
    return report;
  }

  private clockOff(skewMs: number) {
    const { clock } = this;
    return {
      nowMs: () => clock.nowMs(),
      wallMs: () => clock.wallMs() + this.skippedMs + skewMs,
      after: (delayMs, callback) => clock.after(delayMs, callback),
    };
  }
}
