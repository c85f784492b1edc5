import { Refusal } from '@spancast/contracts';
import pLimit from 'p-limit';
import { z } from 'zod';
import { newId } from '../id.ts';
import { RecordEntry } from '../node-port.ts';
import { decodeLines, encodeLines } from './checked-lines.ts';
import type { Disk } from './disk.ts';
import type { RecordTable } from './record-table.ts';
import { replaceFile } from './volume.ts';

/** A log is compacted once it has this many more lines than twice its records. */
const SLACK_LINES = 1000;
/** A disk that falls further behind is given the whole table once it moves again. */
const MAX_WAITING_SAVES = 1000;

const LOG_FORMAT = 1;
const Header = z.object({ format: z.literal(LOG_FORMAT), complete: z.boolean() });

export interface LogContents {
  readonly entries: RecordEntry[];
  /** It was complete when it was written, and has lost no line since. */
  readonly complete: boolean;
  /** It may be appended to. */
  readonly clean: boolean;
}

/** One disk's copy of a node's records: a header, then versions in the order they came. */
export class RecordLog {
  /** The file cannot be trusted to match the table, and is to be written afresh. */
  stale = true;
  /** The file may hold records that nobody has seen, so it is set aside rather than written over. */
  unread = false;
  private sizeBytes = 0;
  private lines = 0;
  private readonly file: string;
  private readonly inTurn = pLimit(1);

  constructor(
    private readonly disk: Disk,
    private readonly diskId: string,
    array: string,
  ) {
    this.file = `${array}/records`;
  }

  /** Whether it has yet to finish what it was given earlier. */
  get isBehind(): boolean {
    return this.inTurn.activeCount + this.inTurn.pendingCount > 0;
  }

  /** Undefined if the disk gives an error, twice. */
  load(): Promise<LogContents | undefined> {
    return this.inTurn(() => this.read().catch(() => this.read())).catch(() => undefined);
  }

  /** Makes the file hold the table and `added`, durably. */
  async save(table: RecordTable, complete: boolean, added: readonly RecordEntry[]): Promise<void> {
    if (this.inTurn.pendingCount < MAX_WAITING_SAVES) return this.inTurn(() => this.write(table, complete, added));
    this.stale = true;
    throw new Refusal('unavailable', `The disk ${this.disk.volume.path} does not answer.`);
  }

  private async read(): Promise<LogContents> {
    const bytes = await this.disk.use((volume) => volume.load(this.file));
    const { values, damaged, torn } = decodeLines(bytes ?? Buffer.alloc(0));
    const header = Header.safeParse(values[0]).data;
    const entries = values.flatMap((value) => RecordEntry.safeParse(value).data ?? []);
    const intact = header !== undefined && damaged === 0 && entries.length === values.length - 1;
    [this.sizeBytes, this.lines] = [bytes?.length ?? 0, entries.length];
    return { entries, complete: intact && header.complete, clean: intact && !torn };
  }

  private async write(table: RecordTable, complete: boolean, added: readonly RecordEntry[]): Promise<void> {
    const afresh = this.stale || this.lines > 2 * table.size + SLACK_LINES;
    this.stale = false;
    try {
      if (afresh) await this.rewrite(table, complete);
      if (added.length > 0) await this.append(added);
    } catch (error) {
      this.stale = true;
      throw error;
    }
  }

  private async rewrite(table: RecordTable, complete: boolean): Promise<void> {
    function* pieces(): Generator<Buffer> {
      yield encodeLines([{ format: LOG_FORMAT, complete }]);
      for (const batch of table.batches()) yield encodeLines(batch);
    }
    await this.disk.confirm(this.diskId);
    if (this.unread) await this.setAside();
    this.sizeBytes = await this.disk.use((volume) => replaceFile(volume, this.file, pieces()));
    this.lines = table.size;
    await this.disk.confirm(this.diskId);
  }

  private async setAside(): Promise<void> {
    try {
      await this.disk.use((volume) => volume.rename(this.file, `${this.file}.unread-${newId()}`));
    } catch (error) {
      if (!(error instanceof Refusal && error.kind === 'not-found')) throw error;
    }
    this.unread = false;
  }

  private async append(entries: readonly RecordEntry[]): Promise<void> {
    const bytes = encodeLines(entries);
    await this.disk.use(async (volume) => {
      await volume.write(this.file, this.sizeBytes, bytes);
      await volume.sync(this.file);
    });
    this.sizeBytes += bytes.length;
    this.lines += entries.length;
  }
}
