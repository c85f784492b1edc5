import { type Clock, every, type Timer, within } from '@spancast/clock';
import { type Log, Refusal } from '@spancast/contracts';
import pLimit from 'p-limit';
import { type AnswerOf, ARRAY_FORMAT, type CallName, type Loan, type NodePort, type NodeStatus } from '../node-port.ts';
import type { RequestOf, ShardRead, ShardWrite } from '../node-port.ts';
import { digestOf, mergeRosters, type Roster, seatsByDisk } from '../roster.ts';
import { Disk, STUCK_MS } from './disk.ts';
import { RecordBook } from './record-book.ts';
import { ShardFiles } from './shard-files.ts';
import type { Volume } from './volume.ts';

const CHECK_PERIOD_MS = 1000;

type Handlers = { [Name in CallName]: (request: RequestOf<Name>) => AnswerOf<Name> | Promise<AnswerOf<Name>> };

/** A storage node, over any kind of volume. It has no identity but that of its disks. */
export class StorageNode implements NodePort {
  /** By array. */
  private readonly books = new Map<string, RecordBook>();
  private readonly inTurn = pLimit(1);
  /** What it saw before it started is unknown, so its start counts. */
  private earlierReleaseSeenMs: number;
  private checks: Timer | undefined;

  private readonly handlers: Handlers = {
    status: async ({ check, format = 1, knownRoster }) => {
      // A wiped disk is noticed by one check and labelled by the next.
      if (check) await this.check().then(() => this.check());
      const status = this.status();
      if (format < ARRAY_FORMAT && status.arrays.length > 0 && status.arrays.every(({ roster }) => roster.charter)) {
        throw new Refusal('invalid', `The array is in format ${ARRAY_FORMAT}, from a newer Spancast: upgrade.`);
      }
      const arrays = status.arrays.map((each) =>
        digestOf(each.roster) === knownRoster ? { ...each, roster: null } : each,
      );
      return { ...status, arrays };
    },
    enrol: (roster) => this.settle(roster).then(() => this.status()),
    adopt: ({ array, charter, digest }) => {
      const offered = this.rosters().flatMap((roster) => (roster.array === array ? { ...roster, charter } : []));
      return done(this.settle(offered.find((roster) => digestOf(roster) === digest)));
    },
    commitShard: ({ disk, name, sizeBytes }) => done(this.shardsOn(disk).commit(name, sizeBytes)),
    removeShard: ({ disk, name, isDraft }) => done(this.shardsOn(disk).remove(name, isDraft)),
    listShards: async ({ disk, bucket }) => ({ shards: await this.shardsOn(disk).list(bucket, this.clock.wallMs()) }),
    readRecords: (request) => {
      const book = this.bookFor(request);
      if (!request.givesNotice) this.earlierReleaseSeenMs = this.clock.nowMs();
      const earlierReleaseAgoMs = this.clock.nowMs() - this.earlierReleaseSeenMs;
      return { ...book.read(request), earlierReleaseAgoMs };
    },
    writeRecords: async (request) => {
      await this.bookFor(request).write(request.entries);
      // Whoever brought a new charter in the meantime may have read without seeing these, so they must not count.
      this.bookFor(request);
      return {};
    },
    confirmRecords: (request) => done(this.bookFor(request).confirm(request.epoch)),
    scrubRecords: async (request) => ({ repaired: await this.bookFor(request).scrub(request) }),
  };

  private constructor(
    private readonly disks: readonly Disk[],
    private readonly clock: Clock,
    private readonly domain: string | undefined,
  ) {
    this.earlierReleaseSeenMs = clock.nowMs();
  }

  /** Starts whatever the state of its disks. Nodes of one `domain` may fail together. */
  static async start(volumes: readonly Volume[], clock: Clock, log: Log, domain?: string): Promise<StorageNode> {
    const disks = volumes.map((volume) => new Disk(volume, clock, log));
    const node = new StorageNode(disks, clock, domain);
    await node.check();
    node.checks = every(clock, CHECK_PERIOD_MS, () => void node.check());
    return node;
  }

  stop(): void {
    this.checks?.cancel();
  }

  async call<Name extends CallName>(name: Name, request: RequestOf<Name>): Promise<AnswerOf<Name>> {
    return this.handlers[name](request);
  }

  async read(request: ShardRead): Promise<Loan> {
    return this.shardsOn(request.disk).read(request);
  }

  async write(request: ShardWrite): Promise<void> {
    return this.shardsOn(request.disk).write(request);
  }

  status(): NodeStatus {
    const arrays = this.rosters().map((roster) => {
      const book = this.books.get(roster.array);
      return { roster, records: book?.replica ?? null, digests: book?.digests };
    });
    return { format: ARRAY_FORMAT, domain: this.domain, disks: this.disks.map((disk) => disk.status()), arrays };
  }

  private async check(): Promise<void> {
    const checks = this.disks.filter((disk) => !disk.isStuck).map((disk) => disk.check());
    await within(this.clock, STUCK_MS, Promise.all(checks));
    await this.settle();
  }

  /** Gives each disk the newest roster of its array, and keeps that array's records on the disks that it seats. */
  private settle(offered?: Roster): Promise<void> {
    return this.inTurn(async () => {
      const rosters = this.rosters(offered);
      for (const array of this.books.keys()) {
        if (!rosters.some((roster) => roster.array === array)) this.books.delete(array);
      }
      for (const roster of rosters) {
        const isSeated = ({ identity }: Disk): boolean => seatsByDisk(roster).has(identity?.id ?? '');
        const isOurs = (disk: Disk): boolean => disk.identity?.roster?.array === roster.array;
        const enrolling = this.disks.filter((disk) => isOurs(disk) || (isSeated(disk) && !disk.identity?.roster));
        await within(this.clock, STUCK_MS, Promise.all(enrolling.map((disk) => disk.enrol(roster))));
        await this.keepRecords(roster.array, enrolling.filter(isOurs).filter(isSeated));
      }
    });
  }

  private async keepRecords(array: string, disks: readonly Disk[]): Promise<void> {
    if (disks.length === 0) return void this.books.delete(array);
    const book = this.books.get(array) ?? new RecordBook(array, this.clock);
    const byId = new Map(disks.map((disk) => [disk.identity?.id ?? '', disk]));
    // From the labels, so that the node follows no charter that a restart would make it forget.
    const [roster] = mergeRosters(disks.map((disk) => disk.identity?.roster));
    const nodes = [...byId.keys()].flatMap((id) => (roster && seatsByDisk(roster).get(id)?.node) ?? []);
    await book.follow(roster?.charter, nodes);
    await book.keepOn(byId);
    this.books.set(array, book);
  }

  private rosters(offered?: Roster): Roster[] {
    return mergeRosters([...this.disks.map((disk) => disk.identity?.roster), offered]);
  }

  private shardsOn(id: string): ShardFiles {
    const disk = this.disks.find(({ identity }) => identity?.id === id);
    const array = disk?.identity?.roster?.array;
    if (!disk || !array) throw new Refusal('unavailable', `The node has no working disk ${id}.`);
    return new ShardFiles(disk, id, array);
  }

  private bookFor({ array, charter = 0 }: { array: string; charter?: number | undefined }): RecordBook {
    const book = this.books.get(array);
    if (!book) throw new Refusal('unavailable', 'The node has no working disk of this array.');
    if (charter !== book.charterEpoch) {
      throw new Refusal('conflict', `The node follows the array's charter ${book.charterEpoch}, not ${charter}.`);
    }
    return book;
  }
}

async function done(work: Promise<void>): Promise<Record<string, never>> {
  await work;
  return {};
}
