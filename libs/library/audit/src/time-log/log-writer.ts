import { randomBytes } from 'node:crypto';
import { coalesce } from '@spancast/clock';
import { Refusal } from '@spancast/contracts';
import type { ObjectStore } from '@spancast/store';
import { FORMAT, indexesPrefix, lastMsOfDay, monthOf, monthsPrefix, positionAt, segmentsPrefix } from './layout.ts';

const MAX_SEGMENT_ENTRIES = 64;
const MAX_SEGMENT_CHARACTERS = 32_000;
const MAX_SEGMENTS = 1000;

/** Gives a durable entry a new value, or with none takes it out. */
export type Revise<Value> = (value: Value | undefined) => Promise<void>;

interface OpenSegment {
  /** As JSON, by id. */
  readonly entries: Map<string, string>;
  readonly save: () => Promise<void>;
}

/** One index and its segments. Entries that are added together share its writes. */
export class LogWriter {
  private readonly id = randomBytes(5).toString('hex');
  private readonly month: string;
  private readonly startsWallMs: number[] = [];
  private segment: OpenSegment | undefined;
  private serial = 0;
  private isMonthListed = false;
  /** A write that failed may yet land, over a newer one, so nothing new is entrusted to this writer's keys. */
  private hasFailed = false;

  constructor(
    private readonly store: ObjectStore,
    private readonly log: string,
    private lastWallMs: number,
  ) {
    this.month = monthOf(lastWallMs);
  }

  takes(wallMs: number): boolean {
    const isInOrder = wallMs >= this.lastWallMs && monthOf(wallMs) === this.month;
    return isInOrder && !this.hasFailed && this.startsWallMs.length < MAX_SEGMENTS;
  }

  async append(wallMs: number, first: object): Promise<Revise<object>> {
    const { entries, save } = this.segmentFor(wallMs);
    const id = positionAt(wallMs) + (this.serial++).toString(16).padStart(8, '0') + this.id;
    const revise: Revise<object> = (value) => {
      if (value) entries.set(id, JSON.stringify({ id, ...value }));
      else entries.delete(id);
      return save();
    };
    try {
      await revise(first);
      this.checkSound();
      return revise;
    } catch (error) {
      entries.delete(id);
      throw error;
    }
  }

  private segmentFor(wallMs: number): OpenSegment {
    const isSameDay = wallMs <= lastMsOfDay(this.lastWallMs);
    this.lastWallMs = wallMs;
    if (this.segment && isSameDay && !isFull(this.segment)) return this.segment;
    const key = `${segmentsPrefix(this.log, this.month)}${this.id}.${this.startsWallMs.push(wallMs) - 1}`;
    const entries = new Map<string, string>();
    const indexed = this.saveIndex();
    const save = coalesce(async () => {
      await indexed;
      await this.put(key, `{"format":${FORMAT},"entries":[${[...entries.values()].join()}]}`);
    });
    return (this.segment = { entries, save });
  }

  private readonly saveIndex = coalesce(async () => {
    const { log, month, id, startsWallMs } = this;
    this.checkSound();
    if (!this.isMonthListed) await this.put(monthsPrefix(log) + month, JSON.stringify({ format: FORMAT }));
    this.isMonthListed = true;
    await this.put(indexesPrefix(log, month) + id, JSON.stringify({ format: FORMAT, startsWallMs }));
  });

  private async put(key: string, text: string): Promise<void> {
    try {
      await this.store.putRecord(key, text);
    } catch (error) {
      this.hasFailed = true;
      throw error;
    }
  }

  private checkSound(): void {
    if (this.hasFailed) throw new Refusal('unavailable', 'Storage has just failed a write: try again.');
  }
}

function isFull({ entries }: OpenSegment): boolean {
  const characters = [...entries.values()].reduce((sum, text) => sum + text.length, 0);
  return entries.size >= MAX_SEGMENT_ENTRIES || characters >= MAX_SEGMENT_CHARACTERS;
}
