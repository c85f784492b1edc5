import { type Clock, within } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import pLimit from 'p-limit';
import type { Charter } from '../charter.ts';
import { newId } from '../id.ts';
import type { AnswerOf, RecordEntry, Replica, RequestOf } from '../node-port.ts';
import { partitionsAt } from '../partitions.ts';
import { type Disk, STUCK_MS } from './disk.ts';
import { type LogContents, RecordLog } from './record-log.ts';
import { RecordTable } from './record-table.ts';

/** How long the other disks are waited for once one has the records. */
const MIRROR_GRACE_MS = 1000;
/** For reading or writing a whole log. */
const WHOLE_LOG_MS = 30_000;

/** A node's share of an array's records: read from memory, and mirrored on each of its disks. */
export class RecordBook {
  /** The epoch of the charter that it follows. */
  charterEpoch = 0;
  /** Whose shares it keeps under that charter. */
  private nodes: readonly string[] = [];
  private readonly table = new RecordTable();
  /** By disk id. */
  private logs = new Map<string, RecordLog>();
  private complete = false;
  private readonly epoch = newId();
  private readonly inTurn = pLimit(1);
  /** Writes that arrive while one is being flushed share the next flush. */
  private next: { entries: RecordEntry[]; flushed: Promise<void>; sinceMs: number } | undefined;

  constructor(
    private readonly array: string,
    private readonly clock: Clock,
  ) {}

  get replica(): Replica {
    return { complete: this.complete, epoch: this.epoch, digest: this.table.digest };
  }

  get digests(): number[] {
    return [...this.table.digests];
  }

  /** Keeps only the partitions that a newer charter gives these nodes. The rest are safe elsewhere by then. */
  async follow(charter: Charter | undefined, nodes: readonly string[]): Promise<void> {
    if (!charter || charter.epoch < this.charterEpoch) return;
    // Another node's disk may be put in by mistake, and its log must not lose that node's share.
    const held = charter.epoch === this.charterEpoch ? this.nodes : [];
    if (held.length > 0 && nodes.every((node) => held.includes(node))) return;
    [this.charterEpoch, this.nodes] = [charter.epoch, [...new Set([...held, ...nodes])]];
    const partitions = partitionsAt(charter, this.nodes);
    // A write under this charter must not share a flush that comes before the table takes its partition.
    this.next = undefined;
    await this.inTurn(async () => {
      if (!this.table.keepOnly(partitions)) return;
      this.outdateLogs();
      await this.save([]).catch(() => undefined);
    });
  }

  /** Takes in what newly arrived disks hold, and brings every disk up to date. */
  async keepOn(disks: ReadonlyMap<string, Disk>): Promise<void> {
    this.logs = new Map([...this.logs].filter(([id]) => disks.has(id)));
    const arrived = [...disks].filter(([id]) => !this.logs.has(id));
    if (arrived.length === 0) return;
    await this.inTurn(async () => {
      const before = this.replica;
      const loaded = new Map<RecordLog, LogContents>();
      for (const [id, disk] of arrived) {
        const log = new RecordLog(disk, id, this.array);
        const contents = await this.load(log);
        this.table.absorb(contents.entries);
        this.complete ||= contents.complete;
        loaded.set(log, contents);
        this.logs.set(id, log);
      }
      if (this.table.digest !== before.digest || this.complete !== before.complete) this.outdateLogs();
      for (const [log, contents] of loaded) log.stale = !this.matches(contents);
      await this.save([]).catch(() => undefined);
    });
  }

  read(request: RequestOf<'readRecords'>): AnswerOf<'readRecords'> {
    const page = this.table.page(request);
    return { ...this.replica, ...page, entries: request.digestOnly ? [] : page.entries };
  }

  /** An entry can be read only once it is durable. */
  write(entries: readonly RecordEntry[]): Promise<void> {
    if (!this.next) {
      const batch: RecordEntry[] = [];
      const flush = async (): Promise<void> => {
        this.next = undefined;
        const news = batch.filter((entry) => this.table.lacks(entry));
        await this.save(news);
        this.table.absorb(news);
      };
      this.next = { entries: batch, flushed: this.inTurn(flush), sinceMs: this.clock.nowMs() };
    } else if (this.clock.nowMs() - this.next.sinceMs >= STUCK_MS) {
      // Or the batch would grow for as long as the disks hang.
      return Promise.reject(new Refusal('unavailable', 'The node’s disks do not take its records.'));
    }
    this.next.entries.push(...entries);
    return this.next.flushed;
  }

  confirm(epoch: string): Promise<void> {
    return this.inTurn(async () => {
      if (epoch !== this.epoch) throw new Refusal('conflict', 'The node has read its records anew in the meantime.');
      if (this.complete) return;
      this.complete = true;
      this.outdateLogs();
      await this.save([]);
    });
  }

  /** Returns how many of the logs were damaged. */
  scrub({ forgetBeforeVersion, partitions }: RequestOf<'scrubRecords'>): Promise<number> {
    return this.inTurn(async () => {
      const logs = [...this.logs.values()];
      for (const log of logs) log.stale = !this.matches(await this.load(log));
      const damaged = logs.filter((log) => log.stale).length;
      if (this.table.forgetDeletionsBefore(forgetBeforeVersion, partitions)) this.outdateLogs();
      await this.save([], WHOLE_LOG_MS);
      if (logs.some((log) => log.stale || log.isBehind))
        throw new Refusal('unavailable', 'A disk could not take its records.');
      return damaged;
    });
  }

  private async load(log: RecordLog): Promise<LogContents> {
    const contents = await within(this.clock, WHOLE_LOG_MS, log.load());
    log.unread = contents === undefined;
    return contents ?? { entries: [], complete: false, clean: false };
  }

  private matches({ entries, complete, clean }: LogContents): boolean {
    const current = new Set(entries.filter((entry) => this.table.holds(entry)).map((entry) => entry.key));
    const isSame = complete === this.complete && current.size === this.table.size;
    return clean && isSame && entries.every((entry) => this.table.keeps(entry));
  }

  private outdateLogs(): void {
    for (const log of this.logs.values()) log.stale = true;
  }

  /** One disk is enough: the other nodes stand in for this one if that disk is then lost. */
  private async save(added: readonly RecordEntry[], graceMs = MIRROR_GRACE_MS): Promise<void> {
    const saves = [...this.logs.values()].map((log) => ({
      wasBehind: log.isBehind,
      saved: log.save(this.table, this.complete, added),
    }));
    await Promise.any(saves.map(({ saved }) => saved)).catch((error: unknown) => {
      const [first] = (error as AggregateError).errors as Error[];
      throw first ?? new Refusal('unavailable', 'The node has no working disk.');
    });
    await within(
      this.clock,
      graceMs,
      Promise.allSettled(saves.flatMap(({ wasBehind, saved }) => (wasBehind ? [] : saved))),
    );
  }
}
